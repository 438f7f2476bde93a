//! Letters and scripts are large, and mostly unused room. These keep that room from being copied.

use std::pin::Pin;

/// The same as `Box::new(make())`. With the box made first, the compiler builds the value in it.
#[inline(always)]
pub fn on_heap<T>(make: impl FnOnce() -> T) -> Box<T> {
    Box::write(Box::new_uninit(), make())
}

/// A part of a script whose state takes memory only while it runs.
#[inline(always)]
pub fn apart<F: Future>(make: impl FnOnce() -> F) -> Pin<Box<F>> {
    Box::into_pin(on_heap(make))
}
