// Fits a chart to a width, which Vega-Lite does only for a chart with one panel.

const AXIS = 62; // room for the labels and the title of a y axis, in pixels
const GAP = 18;
const TALLEST_MAP = 520;

function laidOut(chart, data, width) {
  const layout = chart.usermeta ?? {};
  const legend = { ...THEME.legend, columns: legendColumns(chart, data.rows, width) };
  if (width < 560) legend.layout = { direction: "vertical", margin: 8 };
  const header = { ...THEME.header };
  // A line through a single year would be a speck.
  const years = distinct(data.rows, "year");
  const line = { ...THEME.line, point: years.length === 1 && years[0] !== undefined };
  const config = { ...THEME, legend, header, line };
  const common = { datasets: data, data: { name: "rows" }, config };
  if (layout.extent) return { ...common, ...fittedMap(chart, data, width, layout) };
  if (chart.concat) {
    const [columns, each] = grid(chart.concat.length, width, layout.narrowest, AXIS);
    const concat = chart.concat.map((part) => ({ ...part, width: each }));
    return { ...common, ...chart, concat, columns, spacing: GAP };
  }
  if (chart.facet) {
    const fitted = fittedPanels(chart, data, width, layout);
    header.labelLimit = (fitted.vconcat?.[0] ?? fitted).spec.width;
    return { ...common, ...fitted };
  }
  return { ...common, ...chart, width, autosize: { type: "fit-x", contains: "padding" } };
}

function legendColumns(chart, rows, width) {
  const [, field] = JSON.stringify(chart).match(/"color":\{"field":"(\w+)"/) ?? [];
  const longest = Math.max(...distinct(rows, field).slice(0, 99).map((name) => `${name}`.length));
  return Math.max(1, Math.floor((width - 40) / (Math.min(6.4 * longest, 220) + 36)));
}

// The number of columns, evened out over the rows, and the width of each.
function grid(count, width, narrowest, ownAxis) {
  const room = width + GAP - (ownAxis ? 0 : AXIS);
  const most = Math.max(1, Math.floor(room / (narrowest + GAP + ownAxis)));
  const columns = Math.ceil(count / Math.ceil(count / most));
  return [columns, Math.floor(room / columns) - GAP - ownAxis];
}

function fittedPanels(chart, data, width, { narrowest, groups }) {
  const parts = new Map();
  for (const row of data.rows) {
    const name = groups ? row[groups] : null;
    (parts.get(name) ?? parts.set(name, []).get(name)).push(row);
  }
  const counts = [...parts.values()].map((rows) => distinct(rows, chart.facet.field).length);
  const ownAxis = chart.resolve.scale.y === "independent" ? AXIS : 0;
  const [columns, each] = grid(Math.max(...counts), width, narrowest, ownAxis);
  const spec = { ...chart.spec, width: each };
  // Without its own x axis, a panel above a gap in the last row would have none in sight.
  const resolve = { ...chart.resolve, axis: { x: "independent" } };
  const fitted = { facet: chart.facet, spec, resolve, columns, spacing: GAP };
  if (parts.size === 1) return fitted;
  const vconcat = [...parts].map(([title, rows], place) => {
    data[`group${place}`] = rows;
    return { ...fitted, title, data: { name: `group${place}` } };
  });
  return { vconcat, spacing: GAP, resolve: { scale: { x: "shared", y: "shared" } } };
}

function fittedMap(chart, data, room, { extent: [west, south, east, north], aspect, land, steps }) {
  const width = Math.min(room - AXIS - 10, TALLEST_MAP / aspect);
  const height = width * aspect;
  const pixel = ([lon, lat]) => [
    ((lon - west) / (east - west)) * width,
    ((north - lat) / (north - south)) * height,
  ];
  // Each outline is a first point and then the steps from one point to the next.
  const coordinates = land.map((moves) => {
    const ring = [];
    for (let [place, x, y] = [0, 0, 0]; place < moves.length; place += 2) {
      ring.push([((x += moves[place]) / steps) * width, ((y += moves[place + 1]) / steps) * height]);
    }
    return [[...ring, [ring[0][0] + 0.1, ring[0][1]], ring[0]]];
  });
  data.land = [{ geometry: { type: "MultiPolygon", coordinates } }];
  if (data.outlines) {
    const chosen = new Map(data.rows.map((row) => [row.region, row]));
    const centres = data.outlines.map(({ lon, lat }) => pixel([lon, lat]));
    const taken = centres.map(([x, y]) => ({ left: x - 2, right: x + 2, top: y - 2, bottom: y + 2 }));
    data.rows = data.outlines.map(({ outline_geojson, ...place }) => {
      const geometry = JSON.parse(outline_geojson);
      geometry.coordinates = geometry.coordinates.map((part) => part.map((ring) => ring.map(pixel)));
      const label = labelIfRoom(place.name, pixel([place.lon, place.lat]), taken);
      return { ...chosen.get(place.region), ...place, geometry, ...label };
    });
  }
  return { ...chart, width, height };
}

// A name as short lines below a point or above it, unless it would cover a box already taken.
function labelIfRoom(name, [x, y], taken) {
  const label = (name.match(/\S.{0,11}(?=\s|$)|\S+/g) ?? [""]).slice(0, 4);
  const half = 2.7 * Math.max(...label.map((line) => line.length));
  const height = 11 * label.length;
  for (const dy of [5, -5 - height]) {
    const box = { left: x - half, right: x + half, top: y + dy, bottom: y + dy + height };
    const apart = (other) =>
      other.right < box.left || other.left > box.right || other.bottom < box.top || other.top > box.bottom;
    if (!taken.every(apart)) continue;
    taken.push(box);
    return { label, dy };
  }
}

function distinct(rows, column) {
  return [...new Set(rows.map((row) => row[column]))];
}
