// What every page's drawings share: the data, colours, chart defaults, and redrawing for a new width or for paper.
const DATA = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const faint = (hex, opacity) => hex + Math.round(255 * opacity).toString(16).padStart(2, "0");
const capital = (text) => text[0].toUpperCase() + text.slice(1);
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
// Plotly reads tags in text, and names are the user's.
const plain = (text) => String(text).replace(/[&<>%]/g, (sign) => `&#${sign.charCodeAt(0)};`);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children) node.append(child);
  return node;
}
const html = (tag, attributes = {}, children = []) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, children = []) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function axis(options = {}) {
  const title = options.title && { text: options.title, standoff: 8, font: { size: 12 } };
  return { gridcolor: colour("grid"), linecolor: colour("rule"), zeroline: false, fixedrange: true, ...options, title };
}

function plot(node, traces, layout) {
  const defaults = {
    width: node.clientWidth,
    height: 280,
    margin: { l: 52, r: 12, t: 8, b: 44 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: colour("muted") },
    hoverlabel: { bgcolor: "#fff", bordercolor: colour("rule"), font: { color: colour("ink") }, namelength: -1 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    showlegend: false,
    dragmode: false,
  };
  Plotly.react(node, traces, { ...defaults, ...layout }, { displayModeBar: false, showTips: false, doubleClick: false });
}

const drawings = [];

// Draws into the element with that id, if the page has one, now and whenever its width changes.
function drawing(id, draw) {
  const node = byId(id);
  if (!node) return;
  drawings.push({ node, draw, width: node.clientWidth });
  draw(node);
}

function redraw() {
  for (const each of drawings) {
    if (each.node.clientWidth && each.width !== each.node.clientWidth) each.draw(each.node);
    each.width = each.node.clientWidth;
  }
}

function layOutFor(paper) {
  document.body.classList.toggle("printing", paper);
  redraw();
}

const finished = () => document.body.setAttribute("data-drawn", "");

addEventListener("resize", redraw);
addEventListener("beforeprint", () => layOutFor(true));
addEventListener("afterprint", () => layOutFor(false));
