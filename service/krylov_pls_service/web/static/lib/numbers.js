// Numbers as people read and type them.

import { Problem } from "./api.js";

const NONE = "–";
const withMinus = (text) => text.replace(/^-(?=[0.]*$)/, "").replace(/-/g, "−");

/** A result, to so many significant digits, with its trailing zeros. */
export function figure(value, digits = 3) {
  if (!Number.isFinite(value)) return NONE;
  const size = Math.abs(Number(value.toPrecision(digits)));
  if (size >= 1e9 || (size > 0 && size < 1e-4)) return withMinus(value.toExponential(digits - 1));
  return withMinus(size >= 10 ** digits ? value.toFixed(0) : value.toPrecision(digits));
}

export const scientific = (value, digits = 6) =>
  withMinus(Number(value.toPrecision(digits)).toExponential());

/** A setting, a position or a lab's own value, without trailing zeros. */
export function number(value, digits = 6) {
  if (!Number.isFinite(value)) return NONE;
  const rounded = Math.abs(value) >= 10 ** digits ? Math.round(value) : +value.toPrecision(digits);
  const size = Math.abs(rounded);
  const isExtreme = size >= 1e9 || (size > 0 && size < 1e-4);
  return isExtreme ? scientific(value, digits) : withMinus(String(rounded));
}

export const percent = (share) => (Number.isFinite(share) ? `${number(100 * share, 3)}%` : NONE);
export const whole = (value) => value.toLocaleString("en");
export const count = (n, one, many = `${one}s`) => `${whole(n)} ${n === 1 ? one : many}`;

/** One target of a prediction, to the decimals that give its interval's half-width two digits. */
export function reading({ values, lower, upper }, at) {
  const halfWidth = lower ? (upper[at] - lower[at]) / 2 : 0;
  const decimals = Math.max(0, 1 - Math.floor(Math.log10(halfWidth)));
  const show = (value) =>
    decimals <= 8 && Number.isFinite(value) ? withMinus(value.toFixed(decimals)) : figure(value, 4);
  const hasInterval = Number.isFinite(lower?.[at]);
  return {
    value: show(values[at]),
    interval: hasInterval ? `${show(lower[at])} to ${show(upper[at])}` : "",
  };
}

/** What was typed in the field `location`, or undefined if it is blank. A decimal comma is fine. */
export function typedNumber(typed, location) {
  const text = String(typed ?? "")
    .trim()
    .replace("−", "-");
  if (!text) return undefined;
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(text)) {
    const [large, small] = [text.replace(",", ""), text.replace(",", ".")];
    throw new Problem(`“${text}” could be ${large} or ${small}. Type the one you mean.`, location);
  }
  const value = Number(text.replace(",", "."));
  if (!/^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i.test(text) || !Number.isFinite(value)) {
    throw new Problem(`“${text}” is not a number. Type one such as 12.5.`, location);
  }
  return value;
}

/** The lowest and the highest of any number of values. */
export function extent(values) {
  const known = values.filter(Number.isFinite);
  return [
    known.reduce((a, b) => Math.min(a, b), Infinity),
    known.reduce((a, b) => Math.max(a, b), -Infinity),
  ];
}
