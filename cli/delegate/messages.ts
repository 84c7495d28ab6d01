// A runner's results in the messages that a harness would send.
import { basename, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { stripVTControlCharacters } from "node:util";
import type { DelegatedFile } from "../../compiler/compat/delegation.ts";
import { readBytes } from "../../compiler/disk/files.ts";
import { relativePath } from "../../compiler/disk/paths.ts";
import { decodeText } from "../../compiler/disk/text.ts";
import { withSlashes } from "../../runtime/host/paths.ts";
import { seconds } from "../../runtime/protocol/duration.ts";
import { parentName, type SourceExcerpt } from "../../runtime/protocol/events.ts";
import { excerptOf } from "../../runtime/protocol/excerpt.ts";
import type { TestMessage } from "../../runtime/protocol/messages.ts";
import { escapeRegex } from "../../runtime/protocol/regex.ts";
import { type NamedResult, verdictOf } from "./named-results.ts";

export interface Origin extends Pick<DelegatedFile, "file" | "start"> {
  /** That of its project. */
  root: string;
}

const frame = /^\s+at /;
const foreignFrame = /^\s+at .*(node_modules[\\/]|\bnode:|\bext:|<anonymous>\)?$)/;

/** All that comes between its start and its verdict. */
export function messagesInside({ name, output, errors, children }: NamedResult, origin: Origin): TestMessage[] {
  return [
    ...(output ? [{ Action: "output" as const, Test: name, Output: output }] : []),
    ...children.flatMap((child) => messagesOf(child, name, origin)),
    ...errors.flatMap((text) => errorMessages(name, text, origin)),
  ];
}

function messagesOf(result: NamedResult, parent: string, origin: Origin): TestMessage[] {
  const { name: Test, isGroup, elapsed = 0, retries = 0 } = result;
  const Action = verdictOf(result);
  const flaky = Action === "pass" && retries > 0 ? { Flaky: true, Attempt: retries + 1 } : {};
  return [
    { Action: "run", Test, Parent: parentName({ Test }) === parent ? undefined : parent, Group: isGroup || undefined },
    ...messagesInside(result, origin),
    { Action, Test, Elapsed: seconds(elapsed), ...flaky },
  ];
}

/** In Go's layout: `    file.ts:12: text`, with further lines indented under it. */
function errorMessages(Test: string, text: string, origin: Origin): TestMessage[] {
  const lines = stripVTControlCharacters(text).trim().split("\n");
  const [first, ...rest] = lines.filter((line) => !foreignFrame.test(line));
  const Source = excerptFor(rest, origin);
  const place = Source ? `${basename(origin.file)}:${Source.Line}: ` : "";
  const further = rest.map((line): TestMessage => {
    const Role = frame.test(line) ? "stack" : undefined;
    return { Action: "output", Test, Output: `        ${line}\n`, OutputType: "error-continue", Role };
  });
  return [{ Action: "output", Test, Output: `    ${place}${first}\n`, OutputType: "error", Source }, ...further];
}

/** Of the first frame that is in the test file. */
function excerptFor(lines: string[], { file, root, start }: Origin): SourceExcerpt | undefined {
  // Mocha shortens a path to the way from its working folder.
  const paths = [file, relative(start.folder, file)];
  const spellings = [...paths, ...paths.map(withSlashes), pathToFileURL(file).href].map(escapeRegex);
  const position = new RegExp(`^\\s+at (?:.* \\(?)?(?:${spellings.join("|")}):(\\d+):(\\d+)`, "m");
  const [, line, column] = position.exec(lines.join("\n")) ?? [];
  const bytes = line === undefined ? undefined : readBytes(file);
  return bytes && excerptOf(relativePath(root, file), decodeText(bytes), Number(line), Number(column), 2);
}
