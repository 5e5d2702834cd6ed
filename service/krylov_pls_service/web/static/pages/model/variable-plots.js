// The plots along the spectrum: coefficients, what an ensemble relies on, and components.

import { percent } from "../../lib/numbers.js";
import { html, part } from "../../lib/view.js";
import { AMBER, BLUE } from "../../plots/colours.js";
import { plot } from "../../plots/plot.js";
import { line, variablesAxis } from "../../plots/spectra.js";
import { selectField } from "../../ui/fields.js";

function coefficientsPlot({ coefficients, name }) {
  return plot({
    title: "Coefficients",
    note: `How each point of the preprocessed spectrum counts towards ${name}.`,
    x: variablesAxis(coefficients),
    y: { label: "Coefficient" },
    series: [line(coefficients, coefficients.values, { colour: BLUE })],
    rules: [{ y: 0 }],
  });
}

function reliancePlot({ reliance, components }) {
  const variables = { axis_unit: components?.axis_unit, ...reliance };
  return plot({
    title: "What it relies on",
    note: "An ensemble has no coefficients. This shows which parts of the spectrum move its value.",
    x: variablesAxis(variables),
    y: { label: "Share", fromZero: true, tick: percent },
    series: [line(variables, reliance.shares, { colour: BLUE })],
  });
}

function componentPlot({ components: found, plainWeights, members }, k) {
  const { weights, x_loadings: loadings, cosine_to_pls: cosine } = found.components[k];
  const shared = { x: variablesAxis(found), rules: [{ y: 0 }] };
  const beside = (values, name) => line(found, values, { name, colour: AMBER, dashed: true });
  if (!plainWeights?.[k]) {
    return plot({
      ...shared,
      title: `Component ${k + 1}`,
      note: `Weights pick the component out of a spectrum, and loadings are its own shape.
        ${members.length > 1 ? "This is of the ensemble's best PLS member." : ""}`,
      y: { label: "Size" },
      series: [
        line(found, weights, { name: "Weights", colour: BLUE }),
        beside(loadings, "Loadings"),
      ],
    });
  }
  const sign = cosine < 0 ? -1 : 1; // a component's sign is arbitrary
  return plot({
    ...shared,
    title: `Component ${k + 1}, beside plain PLS`,
    note: `Reconstructed from the penalised coefficients. Its cosine to plain PLS is
      ${Math.abs(cosine).toFixed(4)}, where 1 means alike.`,
    y: { label: "Weight" },
    series: [
      line(found, weights, { name: "Reconstructed", colour: BLUE }),
      beside(
        plainWeights[k].map((value) => sign * value),
        "Plain PLS",
      ),
    ],
  });
}

function componentBrowser(views) {
  let shown = 0;
  function onInput(k) {
    shown = Number(k);
    update();
  }
  const choices = views.components.components.map((_, k) => [String(k), String(k + 1)]);
  const picker = selectField("Component", "component", choices, { onInput });
  const { node, update } = part(
    () => html`${componentPlot(views, shown)}<div class="in-corner">${picker}</div>`,
  );
  node.className = "with-corner";
  return node;
}

export function variablePlots(views) {
  return [
    views.coefficients ? coefficientsPlot(views) : views.reliance ? reliancePlot(views) : "",
    views.components?.components.length ? componentBrowser(views) : "",
  ];
}
