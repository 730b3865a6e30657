// The map to explore. A user's text is only ever set as text, and never as HTML.
// The colours and symbols come with the plan, from symbols.py.
(() => {
  const byId = (id) => document.getElementById(id);
  const plan = JSON.parse(byId("plan").textContent);
  const [platform, trip, from, until] = ["platform", "trip", "from", "until"].map(byId);
  const WORDS = { start: "start at depot", end: "return to depot", dropoff: "drop-off", swap: "swap at" };
  const MOST_LISTED = 12;
  let current = null; // the call that the buttons have stepped to

  const map = L.map("map", {
    crs: plan.isOnGlobe ? L.CRS.EPSG3857 : L.CRS.Simple,
    minZoom: plan.isOnGlobe ? 0 : -20,
    maxZoom: plan.isOnGlobe ? 19 : 20,
    zoomSnap: 0.25,
    preferCanvas: plan.calls.length > 1500,
  });
  const bounds = L.latLngBounds([...plan.bounds, ...plan.calls.flatMap((call) => call.leg?.way ?? [])]);
  map.attributionControl.setPrefix("Leaflet").addAttribution(plan.credit);
  map.fitBounds(bounds);
  if (plan.isOnGlobe) L.control.scale({ imperial: false }).addTo(map);
  map.createPane("streets").style.zIndex = 300;
  const renderer = L.canvas({ pane: "streets" });
  L.polyline(plan.streets, { color: "#ccc", weight: 1, interactive: false, renderer }).addTo(map);

  function clock(minutes) {
    const whole = Math.round(minutes);
    return [Math.floor(whole / 60), whole % 60].map((n) => String(n).padStart(2, "0")).join(":");
  }

  function element(tag, text) {
    return Object.assign(document.createElement(tag), { textContent: text });
  }

  function inWords(call) {
    const what = `${WORDS[call.type] ?? call.type} ${call.id}`;
    const window = call.window.map(clock).join("–");
    return `${clock(call.start)} ${what}: window ${window}, load ${call.load}, platform ${call.platform}`;
  }

  function isChosen(call) {
    const isOwn = !+platform.value || call.platform === +platform.value;
    const begins = call.trip + (call.type === "swap"); // a swap belongs to both of its trips
    return isOwn && (!+trip.value || [call.trip, begins].includes(+trip.value));
  }

  const isShown = (call) => isChosen(call) && call.departure >= +from.value && call.start <= +until.value;
  const isDriven = (call) =>
    isChosen(call) && (!+trip.value || call.trip === +trip.value) &&
    call.start >= +from.value && call.leaves <= +until.value;

  // Several stops may share a place, and its tip lists those that are shown.
  const atPlace = new Map();
  for (const call of plan.calls) {
    const key = String(call.at);
    atPlace.set(key, atPlace.get(key) ?? []).get(key).push(call);
  }

  function tip(at, heading) {
    const all = atPlace.get(String(at)) ?? [];
    const calls = (all.some(isShown) ? all.filter(isShown) : all).toSorted((a, b) => a.start - b.start);
    const lines = [heading, ...calls.slice(0, MOST_LISTED).map(inWords)];
    if (calls.length > MOST_LISTED) lines.push(`and ${calls.length - MOST_LISTED} more`);
    return element("div", lines.join("\n"));
  }

  function sign(at, symbol, className, heading, zIndexOffset = 0, iconAnchor = [10, 10]) {
    const icon = L.divIcon({ html: plan.symbols[symbol], className: `site ${className}`, iconSize: [20, 20], iconAnchor });
    return L.marker(at, { icon, zIndexOffset }).bindTooltip(() => tip(at, heading)).addTo(map);
  }

  for (const call of plan.calls.filter((call) => call.leg)) {
    const { way, colour, is_dotted } = call.leg;
    const look = { color: colour, dashArray: is_dotted ? "2 6" : null, className: "leg" };
    call.line = L.polyline(way, { ...look, interactive: false }).addTo(map);
  }
  for (const call of plan.calls) {
    if (call.type === "swap") {
      call.mark = sign(call.at, "swap", "swap", call.place, 200, [0, 20]); // beside the site, not over it
    } else if (call.stop) {
      call.mark = L.circleMarker(call.at, { ...call.stop, radius: 5, weight: 2, className: "stop" });
      call.mark.bindTooltip(() => tip(call.at, call.place)).addTo(map);
    }
  }
  for (const { type, id, at } of plan.sites) {
    sign(at, type, "", `${type} ${id}`, type === "depot" ? 100 : 0);
  }
  for (const { id, at } of plan.unserved) sign(at, "unserved", "", `unserved: ${id}`);
  const ring = L.circleMarker([0, 0], { radius: 12, color: "black", fill: false, interactive: false });

  function show() {
    const isNarrowed = plan.calls.some((call) => !isShown(call));
    for (const call of plan.calls) {
      const weight = call === current ? 7 : isNarrowed && isDriven(call) ? 3.5 : 2;
      call.line?.setStyle({ weight, opacity: isDriven(call) ? 0.85 : 0.08 });
      const opacity = isShown(call) ? 1 : 0.12;
      if (call.type === "swap") call.mark.setOpacity(isShown(call) ? 1 : 0);
      else call.mark?.setStyle({ opacity, fillOpacity: opacity });
    }
    for (const call of plan.calls.filter(isShown)) call.mark?.bringToFront?.();
    for (const slider of [from, until]) byId(`${slider.id}-clock`).textContent = clock(+slider.value);
    const count = plan.calls.filter((call) => call.mark && isShown(call)).length;
    const hint = +platform.value ? "Step through them with Next stop." : "Choose a platform to follow it.";
    const summary = plan.calls.length ? `${count} stops are shown. ${hint}` : "No platform sets out.";
    byId("story").textContent = current ? inWords(current) : summary;
    if (current) ring.setLatLng(current.at).addTo(map);
    else ring.remove();
  }

  function offer(select, names) {
    select.replaceChildren(...["all", ...names].map((name, number) => new Option(name, number)));
    select.disabled = !names.length;
  }

  function offerTrips() {
    const own = plan.calls.filter((call) => call.platform === +platform.value);
    const kinds = new Map(own.map((call) => [call.trip, plan.kinds[call.kind][0]]));
    offer(trip, [...kinds].map(([number, kind]) => `${number}: ${kind}`));
  }

  function step(direction) {
    if (!+platform.value && plan.platforms.length) {
      platform.value = 1;
      offerTrips();
    }
    const calls = plan.calls.filter(isShown);
    current = calls[Math.max(calls.indexOf(current) + direction, 0)] ?? current;
    if (current) map.panInside(current.at, { padding: [60, 60] });
    show();
  }

  function reset() {
    const times = plan.calls.length ? plan.calls.flatMap((call) => [call.start, call.departure]) : [0];
    from.min = until.min = Math.floor(times.reduce((a, b) => Math.min(a, b)));
    from.max = until.max = Math.ceil(times.reduce((a, b) => Math.max(a, b)));
    from.value = from.min;
    until.value = until.max;
    offer(platform, plan.platforms);
    offerTrips();
    current = null;
    map.fitBounds(bounds);
    show();
  }

  for (const control of [platform, trip, from, until]) {
    control.addEventListener("input", () => {
      if (control === platform) offerTrips();
      if (+from.value > +until.value) (control === from ? until : from).value = control.value;
      current = null;
      show();
    });
  }
  byId("back").addEventListener("click", () => step(-1));
  byId("next").addEventListener("click", () => step(1));
  byId("reset").addEventListener("click", reset);

  for (const [name, color] of plan.kinds) {
    const entry = element("span", `━ ${name}`);
    entry.style.color = color;
    byId("key").append(entry, " ");
  }
  for (const [label, glyph] of Object.entries(plan.symbols)) {
    byId("key").append(element("span", `${glyph} ${label}`), " ");
  }
  reset();
})();
