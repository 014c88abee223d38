// The floor plan, to scale, and what is drawn on it. Points are [x, y] in metres.
const NO_HOME = { walls: [], furniture: [], doorways: {}, places: {} };

function boundsOf(points) {
  const bounds = [Infinity, Infinity, -Infinity, -Infinity];
  for (const point of points) {
    for (const k of [0, 1]) {
      bounds[k] = Math.min(bounds[k], point[k]);
      bounds[k + 2] = Math.max(bounds[k + 2], point[k]);
    }
  }
  return points.length ? bounds : [0, 0, 0, 0];
}

function homePoints(home) {
  const { walls, furniture, doorways, places } = home ?? NO_HOME;
  return [walls, furniture, Object.values(doorways), Object.values(places).map((place) => place.outline)].flat(2);
}

// An empty plan that holds the home and `points`: its <svg>, `at` for a point's pixels, and the pixels a metre.
function floorPlan(width, tallest, home, points) {
  const { walls, furniture, doorways, places } = home ?? NO_HOME;
  const [left, bottom, right, top] = boundsOf([...homePoints(home), ...points]);
  const padding = home ? 8 : 22, rulerRoom = 22;
  const [across, along] = [Math.max(right - left, 2), Math.max(top - bottom, 2)];
  const scale = Math.min((width - 2 * padding) / across, (tallest - 2 * padding - rulerRoom) / along);
  const height = along * scale + 2 * padding;
  const at = ([x, y]) => [width / 2 + (x - (left + right) / 2) * scale, height / 2 - (y - (bottom + top) / 2) * scale];
  const pixels = (line) => line.map((point) => at(point).map((value) => value.toFixed(1))).join(" ");
  const shape = (tag, kind, line) => svg(tag, { class: kind, points: pixels(line) });

  const metres = [1000, 500, 200, 100, 50, 20, 10, 5, 2, 1].find((each) => each * scale < width / 5) ?? 1;
  const rulerAt = Math.max(padding, (width - across * scale) / 2);
  const root = svg("svg", { width, height: height + rulerRoom }, [
    ...Object.values(places).map((place) => shape("polygon", "place", place.outline)),
    ...furniture.map((outline) => shape("polygon", "furniture", outline)),
    ...Object.values(places).filter((place) => place.destination).map((place) => shape("polygon", "spot", place.outline)),
    ...Object.entries(doorways).map(([name, posts]) => fill(shape("polyline", "doorway", posts), {}, [svg("title", {}, [name])])),
    ...walls.map((line) => shape("polyline", "wall", line)),
    svg("path", { class: "ruler", d: `M${rulerAt},${height + 4}v5h${metres * scale}v-5` }),
    svg("text", { x: rulerAt + metres * scale + 8, y: height + 7, style: "text-anchor: start" }, [`${metres} m`]),
  ]);
  const legible = ([, place]) => !place.destination || scale > 30;
  const names = Object.entries(places).filter(legible).map(([name, place]) => {
    const [x0, y0, x1, y1] = boundsOf(place.outline);
    const [x, y] = at([(x0 + x1) / 2, place.destination ? (y0 + y1) / 2 : y1]);
    return svg("text", { x, y: place.destination ? y : y + Math.min(14, 0.35 * scale) }, [name]);
  });
  return { root, at, scale, shape, names };
}

// Episodes that would cover one another share a circle. A few go by their numbers, and many by their count.
function freezeCircles({ freezes, numbered }, at) {
  const groups = [];
  for (const freeze of freezes) {
    const [x, y] = at([freeze.x, freeze.y]);
    const near = groups.find((group) => Math.hypot(group.x - x, group.y - y) < (numbered ? 24 : 38));
    if (near) near.members.push(freeze);
    else groups.push({ x, y, members: [freeze] });
  }
  const seconds = (group) => group.members.reduce((sum, each) => sum + each.duration_s, 0);
  const most = Math.max(15, ...groups.map(seconds));
  return groups.sort((a, b) => seconds(b) - seconds(a)).map((group) => {
    const numbers = group.members.map((each) => each.number);
    const text = numbered && numbers.length <= 2 ? numbers.join(",") : `×${numbers.length}`;
    const radius = Math.max(4 + 3 * text.length, 9, 22 * Math.sqrt(seconds(group) / most));
    const listed = numbers.slice(0, 12).join(", ") + (numbers.length > 12 ? " and more" : "");
    return svg("g", { class: "freeze", transform: `translate(${group.x},${group.y})` }, [
      svg("title", {}, [`Episode ${listed}: ${seconds(group).toFixed(1)} s`]),
      svg("circle", { r: radius }),
      svg("text", {}, [text]),
    ]);
  });
}

function drawRoute(node, route) {
  const { home, path, freezes } = route;
  const points = [...path.flat(), ...freezes.map(({ x, y }) => [x, y])];
  const plan = floorPlan(node.clientWidth, home ? 460 : 300, home, points);
  const opacity = clamp(25 / Math.sqrt(points.length + 1), 0.12, 0.6);
  fill(plan.root, {}, path.map((line) => fill(plan.shape("polyline", "path", line), { opacity }, [])));
  if (path.length) {
    const [cx, cy] = plan.at(path[0][0]);
    plan.root.append(svg("circle", { class: "start", cx, cy, r: 4 }, [svg("title", {}, ["Start"])]));
  }
  node.replaceChildren(fill(plan.root, {}, [...plan.names, ...freezeCircles(route, plan.at)]));
}
