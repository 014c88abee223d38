// Each foot's average stride, seen from the side.
function drawProfiles(node) {
  const traces = Object.entries(DATA.profiles).flatMap(([foot, { distance_m, height_m, height_sd_m }]) => {
    const edge = (side) => height_m.map((height, k) => 100 * (height + side * (height_sd_m[k] ?? 0)));
    const curve = (side, style) => ({ x: distance_m, y: edge(side), mode: "lines", showlegend: false, hoverinfo: "skip", line: { width: 0, shape: "spline" }, ...style });
    return [
      curve(-1),
      curve(1, { fill: "tonexty", fillcolor: faint(colour(foot), 0.14) }),
      curve(0, {
        name: capital(foot), showlegend: true, hoverinfo: "all", hovertemplate: "%{y:.1f} cm at %{x:.2f} m",
        line: { color: colour(foot), width: 2.2, shape: "spline", dash: foot === "left" ? "solid" : "8px,3px" },
      }),
    ];
  });
  plot(node, traces, {
    showlegend: true,
    xaxis: axis({ title: "Distance forward, m", showgrid: false }),
    yaxis: axis({ title: "Height, cm", rangemode: "tozero", zeroline: true, zerolinecolor: colour("zvei") }),
    margin: { l: 46, r: 12, t: 26, b: 44 },
  });
}
