// A model as a file.

import { download, path, withQuery } from "../../lib/api.js";
import { html } from "../../lib/view.js";
import { actionButton } from "../../ui/forms.js";
import { card, table } from "../../ui/layout.js";

export function exports(model) {
  const address = path`/v1/models/${model.id}`;
  const file = (label, format) =>
    actionButton(label, () =>
      download(withQuery(`${address}/export`, { format }), `${model.id}.${format}`, {
        accept: "*/*",
      }),
    );
  const files = [
    [
      "The report",
      "One page to print or to send on.",
      html`<a class="button" href="${address}/report">Open the report</a>`,
    ],
    [
      "The whole model",
      "To import into another service. It holds the training ids and lab values.",
      file("Download JSON", "json"),
    ],
    [
      "For an instrument",
      "Values, intervals and verdicts in any ONNX runtime.",
      file("Download ONNX", "onnx"),
    ],
    [
      "The coefficients",
      "For a spreadsheet. Only a linear model has them.",
      file("Download CSV", "csv"),
    ],
  ];
  const columns = {
    What: ([what, purpose]) => html`<strong>${what}</strong><small>${purpose}</small>`,
    File: ([, , control]) => control,
  };
  return card(
    "Take it with you",
    html`<div class="halves">${table("Exports", files, columns)}</div>`,
  );
}
