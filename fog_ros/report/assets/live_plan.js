// The live floor plan: the home, what the cameras have mapped, and the people.
function livePlan(node) {
  let plan, drawnFor, maps = [], mapsDrawn = 0;
  // The view only ever grows, so that it does not jump about.
  let bounds = boundsOf([...homePoints(DATA.home), ...Object.values(DATA.cameras)]);
  const people = svg("g");
  const include = (points) => {
    const inside = ([x, y]) => x >= bounds[0] && y >= bounds[1] && x <= bounds[2] && y <= bounds[3];
    const beyond = points.filter((point) => !inside(point)).flatMap(([x, y]) => [[x - 0.5, y - 0.5], [x + 0.5, y + 0.5]]);
    bounds = boundsOf([bounds.slice(0, 2), bounds.slice(2), ...beyond]);
  };
  const degrees = (radians) => (-radians * 180) / Math.PI;

  function drawHome() {
    plan = floorPlan(node.clientWidth, 480, DATA.home, [bounds.slice(0, 2), bounds.slice(2)]);
    const cells = (kind) => {
      const strip = ([left, bottom, right, top]) => `M${plan.at([left, bottom])}H${plan.at([right, top]).join("V")}H${plan.at([left, top])[0]}Z`;
      return svg("path", { class: kind, d: maps.flatMap((map) => map[kind]).map(strip).join("") });
    };
    const cameras = Object.entries(DATA.cameras).map(([name, [x, y, yaw]]) =>
      svg("path", { class: "camera", d: "M-6,-5h10v3l7,-4v12l-7,-4v3h-10Z", transform: `translate(${plan.at([x, y])}) rotate(${-yaw})` }, [svg("title", {}, [`Camera ${name}`])]),
    );
    node.replaceChildren(fill(plan.root, {}, [cells("free"), cells("occupied"), ...cameras, ...plan.names, people]));
  }

  function figure({ x, y, heading, sd }, kind, name) {
    const r = clamp(0.2 * plan.scale, 7, 14);
    return svg("g", { class: kind, transform: `translate(${plan.at([x, y])})` }, [
      svg("circle", { class: "doubt", r: 2 * (sd ?? 0) * plan.scale }),
      heading === null ? "" : svg("path", { class: "heading", d: `M${0.5 * r},${-0.8 * r}L${2.1 * r},0L${0.5 * r},${0.8 * r}Z`, transform: `rotate(${degrees(heading)})` }),
      svg("circle", { class: "body", r }),
      name ? svg("text", { y: -2.1 * r - 6 }, [name]) : "",
    ]);
  }

  function setMaps(latest) {
    maps = latest;
    mapsDrawn++;
    if (!DATA.home) include(maps.flatMap((map) => [...map.free, ...map.occupied]).flatMap((strip) => [strip.slice(0, 2), strip.slice(2)]));
  }

  function show(snapshot) {
    const patients = Object.entries(snapshot.people).filter(([, person]) => person.pose);
    // With a plan, a stray track far outside it must not shrink the home.
    if (!DATA.home) include([...snapshot.others, ...patients.map(([, person]) => person.pose)].map(({ x, y }) => [x, y]));
    const wanted = String([node.clientWidth, mapsDrawn, bounds]);
    if (wanted !== drawnFor) drawHome();
    drawnFor = wanted;
    people.replaceChildren(
      ...snapshot.others.map((track) => figure(track, "other")),
      ...patients.map(([name, { pose, state }]) => figure(pose, `patient ${state?.name === "frozen" ? "frozen" : ""} ${pose.seen ? "" : "unseen"}`, name)),
    );
  }
  return { setMaps, show };
}
