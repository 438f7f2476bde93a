//! What `--solver lp` discloses of a building.

use crate::{
    model::{Battery, Connection},
    solve::{Site, Steps},
};

/// All that a building plans with. Not [`Shareable`](super::Shareable).
#[derive(Clone, Debug)]
pub struct Model {
    /// Expected demand less generation, in kWh per step.
    pub net_load: Steps,
    /// Its battery, with the present charge as `initial_kwh`.
    pub battery: Battery,
    /// The generation that it may turn down at each step, or nothing.
    pub curtailable: Vec<f64>,
    /// Its least charge after each step, or nothing.
    pub floor: Vec<f64>,
    /// The limits of its connection.
    pub connection: Connection,
}

type Extra<T> = (&'static str, Option<T>);

impl Model {
    /// The model of `site`.
    pub fn of(site: Site<'_>) -> Self {
        Self {
            net_load: Steps::from_slice(site.net_load),
            battery: Battery { initial_kwh: site.stored, final_kwh: 0.0, ..*site.battery },
            curtailable: site.curtailable.into(),
            floor: site.floor.into(),
            connection: site.connection,
        }
    }

    /// The site that it describes.
    pub fn site(&self) -> Site<'_> {
        let Self { net_load, battery, curtailable, floor, connection } = self;
        Site {
            curtailable,
            floor,
            connection: *connection,
            ..Site::new(battery, battery.initial_kwh, net_load)
        }
    }

    /// The lists and the numbers that only some buildings have.
    pub(super) fn extras(&self) -> ([Extra<Steps>; 2], [Extra<f64>; 3]) {
        let list = |values: &[f64]| (!values.is_empty()).then(|| Steps::from_slice(values));
        let limit = |kwh: f64| kwh.is_finite().then_some(kwh);
        let wear = self.battery.wear_per_kwh;
        (
            [("curtailable", list(&self.curtailable)), ("least_charge", list(&self.floor))],
            [
                ("wear_per_kwh", (wear > 0.0).then_some(wear)),
                ("import_limit_kwh", limit(self.connection.import_kwh)),
                ("export_limit_kwh", limit(self.connection.export_kwh)),
            ],
        )
    }
}
