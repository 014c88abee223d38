// Draws the page of one recording.
unpackLanes(DATA.lanes).then((lanes) => {
  drawing("overview", (node) => drawOverview(node, lanes));
  startTimeline(lanes);
  drawing("plan", (node) => drawRoute(node, DATA.route));
  drawing("profiles", drawProfiles);
  finished();
});
