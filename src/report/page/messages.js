
// Draws the message sequence of the step and the coalition that are picked.

/** A step's diagrams, which the page holds deflated and in base64. */
async function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate-raw"));
  return new Response(stream).json();
}

/** The fields of a payload as text. One that was cut short is no longer JSON. */
function payloadFields(payload) {
  try {
    const spaced = (value) => JSON.stringify(value).replaceAll(",", ", ");
    return Object.entries(JSON.parse(payload)).map(([name, value]) => [name, spaced(value)]);
  } catch {
    return [["The start of the payload", `${payload}…`]];
  }
}

function showPayload({ name, doc, fields }, route, payload) {
  const note = (text = "") => element("p", { className: "note" }, text.replaceAll("`", ""));
  const entries = payloadFields(payload).flatMap(([field, text]) => [
    element("dt", {}, field),
    element("dd", {}, note(fields[field]), element("pre", {}, text)),
  ]);
  document.getElementById("payload").replaceChildren(
    element("h3", {}, name),
    note(route),
    element("p", {}, doc.replaceAll("`", "")),
    entries.length ? element("dl", {}, ...entries) : note("The payload is empty."),
  );
}

function showSequence({ lanes, rows }, kinds) {
  const sequence = document.getElementById("sequence");
  let names = lanes;
  const draw = (row) => {
    if (typeof row === "string") return element("p", { className: "note" }, row);
    if (row.length === 2) {
      names = lanes.with(lanes.indexOf("coordinator"), row[1]);
      return element("p", { className: "note" }, row[0]);
    }
    const [seq, from, to, kind, payload] = row;
    const route = `Message ${seq}: ${names[from]} → ${names[to]}`;
    const style = `grid-column:${2 * Math.min(from, to) + 2}/${2 * Math.max(from, to) + 2}`;
    const arrow = element("span", { className: to < from ? "back" : "", style }, kinds[kind].name);
    const button = element("button", { className: "message", title: route }, arrow);
    button.dataset.size = payload.length;
    button.onclick = () => {
      sequence.querySelector('[aria-pressed="true"]')?.removeAttribute("aria-pressed");
      button.setAttribute("aria-pressed", "true");
      showPayload(kinds[kind], route, payload);
    };
    return button;
  };
  const heads = lanes.map((lane) => element("b", { title: lane }, lane));
  sequence.style.setProperty("--lanes", lanes.length);
  sequence.replaceChildren(element("div", { className: "lanes" }, ...heads), ...rows.map(draw));
  sequence.scrollTo(0, 0);
  const buttons = [...sequence.querySelectorAll(".message")];
  (buttons.find((button) => button.dataset.size > 20) ?? buttons[0])?.click();
}

for (const data of document.querySelectorAll("#messages > script")) {
  const { kinds, steps } = JSON.parse(data.textContent);
  const [step, coalition, omitted] = ["step", "coalition", "omitted"].map((id) => document.getElementById(id));
  step.onchange = async () => {
    const picked = step.selectedIndex;
    const [diagrams, leftOut] = await unpack(steps[picked]);
    if (picked !== step.selectedIndex) return;
    coalition.replaceChildren(...diagrams.map(({ label }) => element("option", {}, label)));
    coalition.onchange = () => {
      const diagram = diagrams[coalition.selectedIndex];
      const more = leftOut ? `Only the audit log has this step's other coalitions (${leftOut}). ` : "";
      omitted.textContent = more + diagram.note;
      showSequence(diagram, kinds);
    };
    coalition.onchange();
  };
  step.onchange();
}
