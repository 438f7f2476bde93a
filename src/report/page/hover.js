"use strict";
// Shows values under the pointer. Text enters the page only as text nodes, never as markup.

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const tip = document.getElementById("tip");

function showTip(x, y, heading, lines) {
  const rows = lines.map(({ name, colour, text }) => {
    const swatch = colour ? [element("i", { style: `background:${colour}` })] : [];
    const tag = text === undefined ? "b" : "span";
    const parts = [name, text].filter(Boolean).map((part) => element(tag, {}, part));
    return element("div", {}, ...swatch, ...parts);
  });
  tip.replaceChildren(element("b", {}, heading), ...rows);
  tip.hidden = false;
  const beside = (at, size, room) => Math.max(4, at + 16 + size < room ? at + 16 : at - 16 - size);
  tip.style.left = `${beside(x, tip.offsetWidth, document.documentElement.clientWidth)}px`;
  tip.style.top = `${beside(y, tip.offsetHeight, innerHeight)}px`;
}

function clearTip() {
  tip.hidden = true;
  document.querySelectorAll(".cursor").forEach((cursor) => cursor.remove());
  document.querySelector(".picked")?.classList.remove("picked");
}

/** Calls `show` with the pointer's place while it is over `node`, or after a tap on it. */
function track(node, show) {
  for (const type of ["pointermove", "pointerdown"]) {
    node.addEventListener(type, (event) => {
      event.stopPropagation();
      clearTip();
      show(event.clientX, event.clientY);
    });
  }
  node.addEventListener("pointerleave", (event) => event.pointerType === "touch" || clearTip());
}

/** Keeps, of a chart's many lines, the one nearest to `down`, a share of the plot's height. */
function pickLine(plot, { readings, nearest: [bottom, top] }, column, down) {
  const value = (reading) => Number(reading.values[column].replace("−", "-").replaceAll(",", ""));
  const distances = readings.map((reading) => Math.abs(value(reading) - top + down * (top - bottom)));
  const line = distances.indexOf(Math.min(...distances));
  plot.querySelectorAll(".faint")[line].classList.add("picked");
  return [readings[line]];
}

function showCell(plot, grid, x, y) {
  const box = plot.getBoundingClientRect();
  const [across, down] = [(x - box.left) / box.width, (y - box.top) / box.height];
  if (across < 0 || across > 1 || down < 0 || down > 1) return;
  const height = grid.rows.length || 1;
  const column = Math.min(Math.floor(across * grid.span), grid.columns.length - 1);
  const row = Math.min(Math.floor(down * height), height - 1);
  const cell = row * grid.columns.length + column;
  const group = (row) => grid.groups[row * grid.columns.length + column];
  const others = grid.groups.length ? [...grid.rows.keys()].filter((other) => other !== row) : [];
  const partners = others.filter((other) => group(other) === group(row));
  for (const marked of [row, ...partners]) {
    const style = `left:${(100 * column) / grid.span}%;top:${(100 * marked) / height}%;
      width:${(100 * Math.min(1, grid.span - column)) / grid.span}%;height:${100 / height}%`;
    plot.append(element("div", { className: grid.rows.length ? "cursor cell" : "cursor", style }));
  }
  const lines = (grid.nearest ? pickLine(plot, grid, column, down) : grid.readings)
    .filter(({ values }) => values[cell])
    .map(({ name, colour, unit, values }) => ({ name, colour, text: `${values[cell]} ${unit}` }));
  if (partners.length) {
    const names = partners.slice(0, 8).map((partner) => grid.rows[partner]);
    lines.push({ name: "With", text: names.join(", ") + (partners.length > 8 ? ", …" : "") });
  }
  showTip(x, y, [grid.rows[row], grid.columns[column]].filter(Boolean).join(" · "), lines);
}

for (const data of document.querySelectorAll(".plot > script")) {
  const [plot, grid] = [data.parentElement, JSON.parse(data.textContent)];
  track(plot, (x, y) => showCell(plot, grid, x, y));
  const at = { column: 0, row: 0 };
  const [width, height] = [grid.span, grid.rows.length || 1];
  const moves = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
  plot.addEventListener("keydown", (event) => {
    const [right, down] = moves[event.key] ?? [];
    if (right === undefined || (down && height === 1)) return;
    event.preventDefault();
    at.column = Math.max(0, Math.min(grid.columns.length - 1, at.column + right));
    at.row = Math.max(0, Math.min(height - 1, at.row + down));
    const box = plot.getBoundingClientRect();
    const across = Math.min((at.column + 0.5) / width, 0.9999);
    clearTip();
    showCell(plot, grid, box.left + across * box.width, box.top + ((at.row + 0.5) / height) * box.height);
  });
  plot.addEventListener("blur", clearTip);
}

for (const mark of document.querySelectorAll("[data-tip]")) {
  const [heading, ...lines] = mark.dataset.tip.split("\n");
  const split = (line) => (([name, text]) => ({ name, text }))(line.split("\t"));
  track(mark, (x, y) => showTip(x, y, heading, lines.map(split)));
}

addEventListener("scroll", clearTip);
addEventListener("pointerdown", clearTip);
