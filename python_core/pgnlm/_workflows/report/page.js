"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { rows, cols } = data.region;
const controls = byId("controls").elements;
const swipe = byId("swipe").querySelector("canvas");
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// Every canvas shows this view: the pixel at its centre, and the zoom, which is 1 when all fits.
const WHOLE = { x: cols / 2, y: rows / 2, zoom: 1 };
const view = { ...WHOLE };

function load(url) {
  if (!url) return null;
  const image = new Image();
  image.onload = draw;
  image.src = url;
  return image;
}

const areas = load(data.areas);
const layers = data.layers.map(({ name, image, ratio, gain }) => ({
  name, image: load(image), ratio: load(ratio), gain: load(gain),
  canvas: document.createElement("canvas"),
}));

// Screen pixels for each image pixel.
function scaleOf(canvas) {
  return view.zoom * Math.min(canvas.clientWidth / cols, canvas.clientHeight / rows);
}

function pixelAt(canvas, event) {
  const box = canvas.getBoundingClientRect();
  return {
    x: view.x + (event.clientX - box.left - box.width / 2) / scaleOf(canvas),
    y: view.y + (event.clientY - box.top - box.height / 2) / scaleOf(canvas),
  };
}

function cleared(canvas) {
  canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
  canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
  return canvas.getContext("2d");
}

function paint(context, layer, from = 0) {
  const { width, height } = context.canvas;
  const scale = scaleOf(context.canvas) * devicePixelRatio;
  context.save();
  context.beginPath();
  context.rect(from, 0, width - from, height);
  context.clip();
  // Smoothing on the screen would pass for filtering.
  context.imageSmoothingEnabled = false;
  context.setTransform(scale, 0, 0, scale, width / 2 - view.x * scale, height / 2 - view.y * scale);
  const images = [layer[controls.picture.value] ?? layer.image];
  if (controls.areas.checked) images.push(areas);
  for (const image of images.filter((image) => image.complete)) {
    const cell = image === layer.gain ? data.cell : 1;
    context.drawImage(image, 0, 0, cell * image.width, cell * image.height);
  }
  context.restore();
}

function drawSwipe() {
  const context = cleared(swipe);
  const split = swipe.width * byId("divider").value / 100;
  paint(context, layers[byId("left").selectedIndex]);
  paint(context, layers[byId("right").selectedIndex], split);
  context.beginPath();
  context.rect(split - 1.5 * devicePixelRatio, -1, 3 * devicePixelRatio, swipe.height + 2);
  context.fillStyle = "white";
  context.fill();
  context.stroke();
}

function draw() {
  const swiping = controls.layout.value === "swipe";
  byId("grid").hidden = swiping;
  byId("swipe").hidden = !swiping;
  for (const { value, checked } of controls.picture) byId(`${value}-note`).hidden = !checked;
  if (swiping) drawSwipe();
  else for (const layer of layers) paint(cleared(layer.canvas), layer);
}

function moveTo(x, y) {
  view.x = clamp(x, 0, cols);
  view.y = clamp(y, 0, rows);
  draw();
}

// Zooms so that the pixel `fixed` stays where it is on the screen.
function zoomBy(factor, fixed = { ...view }) {
  const zoom = clamp(view.zoom * factor, 1, Math.max(rows, cols, 8) / 8);
  const shrink = view.zoom / zoom;
  view.zoom = zoom;
  moveTo(fixed.x + (view.x - fixed.x) * shrink, fixed.y + (view.y - fixed.y) * shrink);
}

function percentAcross(event) {
  const box = swipe.getBoundingClientRect();
  return 100 * (event.clientX - box.left) / box.width;
}

function onDivider(canvas, event) {
  const distance = Math.abs(percentAcross(event) - byId("divider").value) * swipe.clientWidth / 100;
  return canvas === swipe && distance < 12;
}

function showPosition({ x, y }) {
  if (x < 0 || y < 0 || x >= cols || y >= rows) return;
  byId("position").value =
    `row ${data.region.row + Math.floor(y)}, column ${data.region.col + Math.floor(x)}`;
}

function listen(canvas) {
  let held = null;
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    held = onDivider(canvas, event) ? "divider" : pixelAt(canvas, event);
  };
  canvas.onpointerup = canvas.onpointercancel = () => { held = null; };
  canvas.onpointermove = (event) => {
    const pixel = pixelAt(canvas, event);
    canvas.style.cursor = onDivider(canvas, event) ? "ew-resize" : "";
    if (held === "divider") {
      byId("divider").value = percentAcross(event);
      draw();
    } else if (held) moveTo(view.x + held.x - pixel.x, view.y + held.y - pixel.y);
    else showPosition(pixel);
  };
  canvas.addEventListener("wheel", (event) => {
    // With nothing left to zoom out of, the wheel scrolls the page.
    if (event.deltaY > 0 && view.zoom === 1) return;
    event.preventDefault();
    const pixels = event.deltaMode ? 30 * event.deltaY : event.deltaY;
    zoomBy(Math.exp(-pixels / 400), pixelAt(canvas, event));
  }, { passive: false });
  canvas.onkeydown = (event) => {
    const steps = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
    if (!(event.key in steps)) return;
    event.preventDefault();
    const [across, down] = steps[event.key].map((step) => 40 * step / scaleOf(canvas));
    moveTo(view.x + across, view.y + down);
  };
}

function addPanel({ name, canvas }) {
  const figure = document.createElement("figure");
  const caption = document.createElement("figcaption");
  caption.textContent = caption.title = canvas.ariaLabel = name;
  canvas.role = "img";
  canvas.tabIndex = 0;
  figure.append(caption, canvas);
  byId("grid").append(figure);
  listen(canvas);
}

function underlayWinners(ground) {
  ground.setAttribute("href", data.layers.find(({ name }) => name === data.swipe[1]).image);
  ground.setAttribute("width", cols / data.cell);
  ground.setAttribute("height", rows / data.cell);
}

if (byId("ground")) underlayWinners(byId("ground"));
layers.forEach(addPanel);
listen(swipe);
["left", "right"].forEach((side, index) => {
  for (const { name } of layers) byId(side).add(new Option(name, name, false, name === data.swipe[index]));
});
const gridRows = Math.ceil(layers.length / 4);
byId("grid").style.setProperty("--rows", gridRows);
byId("grid").style.setProperty("--columns", Math.ceil(layers.length / gridRows));
byId("grid").style.setProperty("--aspect", clamp(cols / rows, 0.75, 2));
byId("viewer").oninput = draw;
byId("zoom-in").onclick = () => zoomBy(1.5);
byId("zoom-out").onclick = () => zoomBy(1 / 1.5);
byId("fit").onclick = () => { Object.assign(view, WHOLE); draw(); };
window.onresize = draw;
draw();
