// The control chart of one target, and the trend of its values.

import { figure, number } from "../../lib/numbers.js";
import { moment, withUnit } from "../../lib/words.js";
import { AMBER, BLUE, byVerdict, cloud, GREY, INK, RED } from "../../plots/colours.js";
import { plot } from "../../plots/plot.js";

const SOUND = { name: "Lab result", colour: BLUE };
const OPEN = { name: "Open alarm", colour: RED, shape: "rectRot" };
const DEALT_WITH = { name: "Acknowledged alarm", colour: GREY, shape: "rect" };

export function controlChart({ name, unit, sep, points, alarms }, selection) {
  const groups = new Map();
  for (const { measurement_id: id, acknowledged } of alarms) {
    if (groups.get(id) !== OPEN) groups.set(id, acknowledged ? DEALT_WITH : OPEN);
  }
  const groupOf = (at) => groups.get(points[at].measurement_id) ?? SOUND;
  const pointOf = (at) => ({
    x: at + 1,
    y: points[at].error,
    id: points[at].sample_id,
    text: moment(points[at].time),
  });
  const limit = (times, look) => [-times, times].map((each) => ({ y: each * sep, ...look }));
  const limits = [
    ...limit(2, { name: "Warning limit", colour: AMBER, dashed: true }),
    ...limit(3, { name: "Action limit", colour: RED }),
  ];
  return plot({
    title: `Control chart of ${name}`,
    note: `The model's error on each sample that the lab checked.
      ${sep ? `The limits are 2 and 3 times the expected scatter, ${figure(sep)}.` : ""}`,
    x: { label: "Lab result, in the order of the scans", whole: true },
    y: { label: withUnit("Predicted − lab", unit) },
    series: [
      {
        kind: "line",
        colour: GREY,
        faint: true,
        silent: true,
        points: points.map((_, at) => pointOf(at)),
      },
      ...cloud(points.length, { groups: [SOUND, DEALT_WITH, OPEN], groupOf }, pointOf),
    ],
    rules: [{ y: 0 }, ...(sep ? limits : [])],
    selection,
  });
}

/** `scans` are measurements, oldest first. Those of another target or unit are passed over. */
export function trend(name, unit, allScans, selection) {
  const placeIn = (scan) => scan.target_names.indexOf(name);
  const scans = allScans.filter(
    (scan) => placeIn(scan) >= 0 && scan.target_units[placeIn(scan)] === unit,
  );
  const pointOf = (field) => (at) => {
    const scan = scans[at];
    return {
      x: at + 1,
      y: scan[field]?.[placeIn(scan)],
      id: scan.sample_id,
      text: moment(scan.time),
    };
  };
  const lab = { name: "Lab's value", colour: INK, shape: "cross" };
  const span = scans.length ? `From ${moment(scans[0].time)} to ${moment(scans.at(-1).time)}.` : "";
  return plot({
    title: `Trend of ${name}`,
    note: `The latest ${number(scans.length)} scans. ${span}`,
    x: { label: "Scan", whole: true },
    y: { label: withUnit(name, unit) },
    series: [
      ...cloud(scans.length, byVerdict(scans.map((scan) => scan.status)), pointOf("values")),
      ...cloud(scans.length, { groups: [lab], groupOf: () => lab }, pointOf("references")),
    ],
    selection,
  });
}
