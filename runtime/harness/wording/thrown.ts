import type { Place } from "../../loader/positions.ts";
import type { Line } from "./changed-lines.ts";
import { diffValues } from "./diff.ts";
import { framesOf } from "./stack.ts";
import { errorHeadline, isError, safeInspect, safeProperty, shorten } from "./value.ts";

export interface Description {
  place?: Place;
  lines: Line[];
}

const mostCauses = 10;
const mostMessageLines = 200;
/** Properties that are shown in their own way, or that only repeat the message. */
const shownElsewhere =
  /^(name|message|stack|cause|errors|error|suppressed|actual|expected|operator|generatedMessage|showDiff|diff|matcherResult|line|column|sourceURL|originalLine|originalColumn)$/;

/** Describes whatever was thrown: its message, diff, details, stack and causes. It never throws itself. */
export function describeThrown(thrown: unknown): Description {
  try {
    if (!isError(thrown)) return { lines: textLines(`thrown: ${shorten(safeInspect(thrown))}`) };
    const places = framesOf(thrown).flatMap((frame) => frame.place ?? []);
    const place = places.find((candidate) => candidate.module.source !== undefined) ?? places[0];
    return { place, lines: errorLines(thrown, "", new Set()) };
  } catch {
    return { lines: textLines(errorHeadline(thrown)) };
  }
}

export function textLines(text: string): Line[] {
  return text
    .replace(/\n$/, "")
    .split("\n")
    .map((line) => ({ text: line }));
}

function errorLines(error: unknown, prefix: string, seen: Set<unknown>): Line[] {
  if (!isError(error)) return textLines(prefix + shorten(safeInspect(error)));
  if (seen.has(error)) return textLines(`${prefix}[circular: ${errorHeadline(error).split("\n")[0]}]`);
  if (seen.size >= mostCauses) return textLines(`${prefix}…`);
  seen.add(error);
  const diff = isComparison(error) ? diffValues(safeProperty(error, "expected"), safeProperty(error, "actual")) : [];
  const message = textLines(prefix + shorten(headlineWithout(error, diff.length > 0)));
  if (message.length > mostMessageLines) message.splice(mostMessageLines, Infinity, { text: "…" });
  const stack = framesOf(error).map((frame): Line => ({ text: `at ${frame.text}`, role: "stack" }));
  const causes = related(error).flatMap(([label, cause]) => errorLines(cause, `${label}: `, seen));
  return [...message, ...diff, ...details(error), ...stack, ...causes];
}

/** Whether the error carries two values that should have been equal, as node:assert's and chai's do. */
function isComparison(error: Error): boolean {
  if (!("actual" in error && "expected" in error) || safeProperty(error, "showDiff") === false) return false;
  const operator = safeProperty(error, "operator");
  if (operator === "==") return safeProperty(error, "expected") !== true;
  return typeof operator !== "string" || /^(===|(deep|strict|deepStrict)?equal)$/i.test(operator);
}

/** Drops what node:assert appends: its own diff, and an expression that it reads from the wrong place on disk. */
function headlineWithout(error: Error, hasDiff: boolean): string {
  const headline = errorHeadline(error);
  if (safeProperty(error, "code") !== "ERR_ASSERTION") return headline;
  if (safeProperty(error, "generatedMessage") !== true)
    return hasDiff ? headline.split(/\n\+ actual - expected|\n\n\S.* !== /)[0]! : headline;
  const first = headline.split("\n")[0]!;
  return hasDiff || first.endsWith("evaluated to a falsy value:") ? first.replace(/:$/, "") : headline;
}

function details(error: Error): Line[] {
  const isAssertion = safeProperty(error, "code") === "ERR_ASSERTION";
  const keys = Object.keys(error).filter((key) => !shownElsewhere.test(key) && !(isAssertion && key === "code"));
  return keys.slice(0, 10).flatMap((key) => {
    const value = safeProperty(error, key);
    return value === undefined
      ? []
      : [{ text: `${key}: ${shorten(safeInspect(value, { depth: 1, breakLength: Infinity }), 300)}` }];
  });
}

function related(error: Error): [label: string, cause: unknown][] {
  const errors = safeProperty(error, "errors");
  const members = Array.isArray(errors) ? errors.slice(0, mostCauses) : [];
  const named: [string, unknown][] = [
    ["caused by", safeProperty(error, "cause")],
    ["error", safeProperty(error, "error")],
    ["suppressed", safeProperty(error, "suppressed")],
  ];
  return [
    ...members.map((member): [string, unknown] => ["includes", member]),
    ...named.filter(([, cause]) => cause !== undefined),
  ];
}
