import { isAbsolute } from "node:path";
import type { BuildError, Diagnostic } from "../../compiler/diagnostic.ts";
import { readBytes } from "../../compiler/disk/files.ts";
import { relativePath } from "../../compiler/disk/paths.ts";
import { decodeText } from "../../compiler/disk/text.ts";
import type { Event, SourceExcerpt } from "../../runtime/protocol/events.ts";
import { excerptOf } from "../../runtime/protocol/excerpt.ts";
import { excerptText } from "../../runtime/supervisor/report/excerpt.ts";
import { palette } from "../../runtime/supervisor/report/palette.ts";
import { timestamp } from "../../runtime/supervisor/transcript.ts";
import { printError } from "./output.ts";

const mostErrors = 20;

function headline({ file, line, column, message }: Diagnostic): string {
  const place = [file && isAbsolute(file) ? relativePath(process.cwd(), file) : file, line, column].filter(
    (part) => part !== undefined,
  );
  return `${place.length > 0 ? `${place.join(":")}: ` : ""}${message}\n`;
}

function sourceOf({ file, line, column = 1 }: Diagnostic, root: string): SourceExcerpt | undefined {
  const bytes = file === undefined ? undefined : readBytes(file);
  return bytes && line !== undefined
    ? excerptOf(relativePath(root, file!), decodeText(bytes), line, column, 0)
    : undefined;
}

/** `file:line:column: message`, then the source line. */
function diagnosticText(diagnostic: Diagnostic, source = sourceOf(diagnostic, process.cwd())): string {
  return headline(diagnostic) + (source ? excerptText(source, "  ", palette(false)) : "");
}

export function buildErrorText({ diagnostics }: BuildError): string {
  return diagnostics
    .map((diagnostic) => diagnosticText(diagnostic))
    .join("")
    .trimEnd();
}

export function warningText(diagnostic: Diagnostic, label = "warning"): string {
  return `${label}: ${headline(diagnostic)}`;
}

/** Beside `--json`, gotestsum takes any line of stderr for an error unless it starts as a comment. */
export function printNotices(notices: Diagnostic[], isBesideJson = false): void {
  for (const notice of notices) printError(warningText(notice, isBesideJson ? "# notice" : "notice").trimEnd());
}

/** A failed build, in the events that Go gives for one. */
export function buildFailureEvents(ImportPath: string, errors: Diagnostic[], root: string): Event[] {
  const output = (Output: string, more: Partial<Event> = {}): Event => ({
    Time: timestamp(),
    Action: "build-output",
    ImportPath,
    Output,
    ...more,
  });
  const events = errors.slice(0, mostErrors).flatMap((error) => {
    const Source = sourceOf(error, root);
    const lines = diagnosticText(error, Source).split(/(?<=\n)/);
    return lines.map((line, index) =>
      output(line, index === 0 ? { OutputType: "error", Source } : { OutputType: "error-continue" }),
    );
  });
  const rest = errors.length > mostErrors ? [output(`and ${errors.length - mostErrors} more errors\n`)] : [];
  return [output(`# ${ImportPath}\n`), ...events, ...rest, { Time: timestamp(), Action: "build-fail", ImportPath }];
}
