import { posix } from "../../host/originals.ts";
import { layout } from "../../loader/layout.ts";
import type { SourceExcerpt } from "../../protocol/events.ts";
import { excerptOf } from "../../supervisor/report/excerpt.ts";
import { send } from "../channel.ts";
import type { Place } from "./stack.ts";
import type { Description } from "./thrown.ts";

/** Sends a message in Go's layout: `    file.ts:12: text`, with further lines indented under it. */
export function sendLog(test: string | undefined, { place, lines }: Description, isError: boolean): void {
  const indent = test === undefined ? "" : "    ";
  const prefix = place ? `${placeText(place)}: ` : "";
  for (let start = 0, end = 0; start < lines.length; start = end) {
    const { role } = lines[start]!;
    let text = "";
    for (; end < lines.length && lines[end]!.role === role; end++) {
      text += `${indent}${end === 0 ? prefix : "    "}${lines[end]!.text}\n`;
    }
    const OutputType = !isError ? undefined : start === 0 ? "error" : "error-continue";
    const Source = OutputType === "error" ? excerptAt(place) : undefined;
    send({ Action: "output", Test: test, Output: text, OutputType, Role: role, Source });
  }
}

export function sendWarning(text: string): void {
  send({ Action: "output", Output: `warning: ${text}\n`, Role: "warning" });
}

/** `file.ts:12`, relative to the package's folder. */
export function placeText({ module, line }: Place): string {
  const isLocal = module.source !== undefined && !module.path.startsWith("../");
  return `${isLocal ? posix.relative(`/${layout.packageDir}`, `/${module.path}`) : module.path}:${line}`;
}

function excerptAt(place: Place | undefined): SourceExcerpt | undefined {
  const source = place?.module.source;
  return place && source !== undefined ? excerptOf(place.module.path, source, place.line, place.column, 2) : undefined;
}
