// Draws the page of a day or a week.
const BARS = { percent_time_frozen: "frozen", episodes: "frozen", walking_min: "left", known_h: "muted" };

// Grey behind each place at which there is no figure, so that it cannot pass for zero.
const gaps = (missing, offset = 0) =>
  missing.flatMap((isMissing, k) =>
    isMissing ? [{ type: "rect", x0: k + offset - 0.5, x1: k + offset + 0.5, yref: "paper", y0: 0, y1: 1, fillcolor: colour("wash"), line: { width: 0 }, layer: "below" }] : [],
  );

function drawTrend(node, name) {
  const { days } = DATA;
  const paint = colour(BARS[name] ?? "left");
  const y = days.map((day) => day[name]);
  const trace = {
    y, customdata: days.map((day) => day.date), hovertemplate: "%{customdata}: %{y:.3~r}<extra></extra>",
    marker: { color: days.map((day) => (day.earlier ? faint(paint, 0.35) : paint)) },
  };
  if (name in BARS) trace.type = "bar";
  else Object.assign(trace, { mode: "lines+markers", line: { color: faint(paint, 0.35), width: 1.5 }, marker: { ...trace.marker, size: 8 } });
  const every = Math.ceil((days.length * 52) / (node.clientWidth - 46));
  const tickvals = days.map((_, k) => k).filter((k) => (days.length - 1 - k) % every === 0);
  plot(node, [trace], {
    height: 150,
    margin: { l: 32, r: 14, t: 6, b: 24 },
    shapes: gaps(days.map((day) => !day.known_h)),
    xaxis: axis({ range: [-0.6, days.length - 0.4], tickvals, ticktext: tickvals.map((k) => days[k].name), tickangle: 0, tickfont: { size: 11 }, showgrid: false, showline: true }),
    yaxis: axis({ range: [0, 1.15 * Math.max(...y) || 1], nticks: 5 }),
  });
}

function drawHours(node) {
  const bars = {
    type: "bar", x: DATA.hours.map((_, hour) => hour + 0.5), y: DATA.hours, customdata: DATA.hours.map((_, hour) => hour),
    marker: { color: colour("frozen") }, hovertemplate: "From %{customdata}:00: %{y:.2f} %<extra></extra>",
  };
  plot(node, [bars], {
    height: 160,
    margin: { l: 32, r: 16, t: 6, b: 24 },
    shapes: gaps(DATA.hours.map((share) => share === null), 0.5),
    xaxis: axis({ range: [0, 24], dtick: 3, ticksuffix: " h", tickangle: 0, showgrid: false, showline: true }),
    yaxis: axis({ rangemode: "tozero", nticks: 5 }),
  });
}

drawing("hours", drawHours);
for (const name of Object.keys(DATA.days[0])) drawing(`trend-${name}`, (node) => drawTrend(node, name));
drawing("plan", (node) => drawRoute(node, DATA.route));
drawing("profiles", drawProfiles);
finished();
