// Whether the model still holds: its state in words, its alarms, and its charts.

import { get, post } from "../../lib/api.js";
import { goTo } from "../../lib/navigation.js";
import { count, percent } from "../../lib/numbers.js";
import { html } from "../../lib/view.js";
import { isClassifier, plain } from "../../lib/words.js";
import { stateBadges } from "../../parts/alias-state.js";
import { plotHelp } from "../../plots/plot.js";
import { Selection } from "../../plots/selection.js";
import { dialogButton } from "../../ui/dialog.js";
import { checkbox, reasonField } from "../../ui/fields.js";
import { facts } from "../../ui/layout.js";
import { warningList } from "../../ui/notices.js";
import { controlChart, trend } from "./charts.js";

const TREND_LENGTH = 300;
const MOST_ALARMS = 8;
const STATES = {
  no_references: html`Nothing shows yet whether the values are right. Send samples to the lab, and
    <a href="#lab-results">enter its results</a>.`,
  in_control: "No alarm is open.",
  warning: "The latest lab result is past a warning limit. Send another sample to the lab soon.",
  action: html`The model and the lab disagree. Check the sample and the lab's value first, and then
    the instrument. If the model is at fault, <a href="#update">update it</a>.`,
};
const RULES = {
  beyond_action: "past an action limit",
  two_of_three: "two of three in a row past a warning limit",
  nine_on_one_side: "nine in a row on one side of zero",
};
const DRIFTS = {
  share_flagged: "More are flagged than chance allows: the instrument or the material has changed.",
  scores_moved:
    "They have moved away from the training samples, as after a change, or in a run of one product.",
};

function openAlarms({ targets }) {
  const open = targets.flatMap(({ name, alarms }) =>
    alarms.filter((alarm) => !alarm.acknowledged).map((alarm) => ({ name, ...alarm })),
  );
  if (!open.length) return "";
  const entry = ({ name, sample_id: id, rule }) =>
    html`<li>${id}, ${name}: ${RULES[rule] ?? plain(rule)}</li>`;
  const more = open.length - MOST_ALARMS;
  return html`<ul>
    ${open.slice(-MOST_ALARMS).map(entry)} ${more > 0 ? html`<li>and ${more} earlier</li>` : ""}
  </ul>`;
}

function spectraText({ n, share_flagged: share, reasons }) {
  if (!n) return "None has been recorded with this model yet.";
  const drifts = reasons.map((reason) => DRIFTS[reason] ?? plain(reason));
  return [`${percent(share)} of the latest ${count(n, "sample")} were flagged.`, ...drifts].join(
    " ",
  );
}

function acknowledgeButton(alias, chart) {
  const accept = checkbox(
    "The lab shows that the moved spectra are predicted well",
    "accept_spectra",
  );
  const fields = html`<p>The alarms stay on the chart, marked as dealt with.</p>
    ${reasonField({ help: "What you found, and what you did. Kept in the audit trail." })}
    ${chart.spectra.drifting ? accept : ""}`;
  async function send({ reason, accept_spectra: accepted }) {
    await post(`${alias.address}/control/acknowledge`, {
      reason,
      accept_spectra: Boolean(accepted),
    });
    await goTo(location.pathname, "Acknowledged.");
  }
  return dialogButton("Acknowledge", { title: "Acknowledge the alarms", fields, send });
}

export async function state(alias, model) {
  const [chart, latest] = await Promise.all([
    get(`${alias.address}/control`),
    get(`${alias.address}/measurements`, { limit: TREND_LENGTH }),
  ]);
  const [scans, selection] = [latest.items.toReversed(), new Selection()];
  const { target_names: names, target_units: units } = model.summary;
  const plots = (isClassifier(model) ? [] : names).flatMap((name, at) => {
    const own = chart.targets.find((target) => target.name === name);
    return [
      own?.points.length && controlChart(own, selection),
      scans.length && trend(name, units[at], scans, selection),
    ].filter(Boolean);
  });
  const needsAWord = chart.state === "action" || chart.spectra.drifting;
  const told = {
    "Against the lab": isClassifier(model)
      ? "A classifier has no control chart."
      : STATES[chart.state],
    "Open alarms": openAlarms(chart),
    "The spectra": spectraText(chart.spectra),
  };
  // The sentences above already say these two.
  const warnings = chart.warnings.filter(
    ({ code }) => code !== "no_references" && code !== "no_chart",
  );
  return html`<section class="card" aria-label="State">
      <div class="toolbar">
        <div class="actions large">${stateBadges(chart)}</div>
        ${needsAWord ? acknowledgeButton(alias, chart) : ""}
      </div>
      ${facts(told, "sentences")} ${warningList(warnings)}
    </section>
    <div class="plots wide">${plots}</div>
    ${plots.length ? plotHelp : ""}`;
}
