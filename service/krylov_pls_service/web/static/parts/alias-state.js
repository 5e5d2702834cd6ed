// An alias's state, from its control chart.

import { html } from "../lib/view.js";
import { badge } from "../ui/notices.js";

export const stateBadges = (chart) =>
  html`${badge(chart.state)} ${chart.spectra.drifting ? badge("drifting") : ""}`;
