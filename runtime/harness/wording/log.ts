import { posix } from "../../host/originals.ts";
import { layout } from "../../loader/layout.ts";
import type { Place } from "../../loader/positions.ts";
import type { SourceExcerpt } from "../../protocol/events.ts";
import { excerptOf } from "../../protocol/excerpt.ts";
import type { TestMessage } from "../../protocol/messages.ts";
import { send } from "../channel.ts";
import type { Line } from "./changed-lines.ts";
import { linesOfMissingFiles } from "./not-embedded.ts";
import { callerPlace } from "./stack.ts";
import { type Description, textLines } from "./thrown.ts";

/** Sends a message in Go's layout: `    file.ts:12: text`, with further lines indented under it. */
export function sendLog(test: string | undefined, { place, lines }: Description, isError: boolean): void {
  const indent = test === undefined ? "" : "    ";
  const laidOut = lines.map(({ text, role }, index) => ({
    role,
    text: `${indent}${index === 0 ? placePrefix(place) : "    "}${text}\n`,
  }));
  joinedByRole(laidOut).forEach(({ text, role }, index) => {
    const message: TestMessage = { Action: "output", Test: test, Output: text, OutputType: undefined, Role: role };
    if (isError) message.OutputType = index === 0 ? "error" : "error-continue";
    if (message.OutputType === "error") message.Source = excerptAt(place, 2);
    send(message);
  });
}

/** `since` is where the test has started, among the uses of paths. */
export function sendFailure(test: string | undefined, { place, lines }: Description, since = 0): void {
  sendLog(test, { place, lines: [...lines, ...linesOfMissingFiles(lines, since)] }, true);
}

/** Neighbours of one role share a message. */
function joinedByRole(lines: Line[]): Line[] {
  const joined: Line[] = [];
  for (const line of lines) {
    const last = joined.at(-1);
    if (last && last.role === line.role) last.text += line.text;
    else joined.push({ ...line });
  }
  return joined;
}

/** A text that the code under test has just given us, with the place of that call. */
export function describeText(text: string): Description {
  return { place: callerPlace(), lines: textLines(text) };
}

export function sendWarning(text: string): void {
  send({ Action: "output", Output: `warning: ${text}\n`, Role: "warning" });
}

/** `file.ts:12`, relative to the package's folder. */
export function placeText({ module, line }: Place): string {
  const isLocal = module.source !== undefined && !module.path.startsWith("../");
  return `${isLocal ? posix.relative(`/${layout.packageDir}`, `/${module.path}`) : module.path}:${line}`;
}

/** `file.ts:12: `, or nothing. */
export function placePrefix(place: Place | undefined): string {
  return place ? `${placeText(place)}: ` : "";
}

export function excerptAt(place: Place | undefined, neighbours: number): SourceExcerpt | undefined {
  const source = place?.module.source;
  return place && source !== undefined
    ? excerptOf(place.module.path, source, place.line, place.column, neighbours)
    : undefined;
}
