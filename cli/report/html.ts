import { createHash } from "node:crypto";
import { builtFile } from "../../compiler/installation.ts";
import { isVerdict } from "../../runtime/protocol/events.ts";
import { deepestIndent } from "../../runtime/supervisor/report/package-text.ts";
import { rerunCommand } from "../../runtime/supervisor/report/rerun.ts";
import type { Tally } from "../../runtime/supervisor/report/tally.ts";
import type { PageData, PageNode } from "./page/data.ts";
import { descendants, failsItself, isCounted, plainOutput, type ResultNode } from "./tree.ts";

const longestOutput = 200_000;
const remarks = {
  Cached: "cached",
  Flaky: "flaky",
  Superseded: "ran again",
  TimedOut: "timed out",
  Crashed: "crashed",
  Interrupted: "interrupted",
  NotRun: "not run",
} as const;

/** One page that needs nothing else. Its data is JSON, which its script only ever shows as text. */
export function htmlPage(packages: ResultNode[], { counts }: Tally, problems: string[]): string {
  const origin = Math.min(...packages.map(({ start }) => start || Infinity), Number.MAX_SAFE_INTEGER);
  const data: PageData = {
    counts,
    problems,
    startedAt: packages.length > 0 ? origin : Date.now(),
    packages: packages.map((pkg) => pageTree(pkg, pkg, origin, 0)),
  };
  const script = builtFile("report-page.js").toString();
  const policy = `default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${createHash("sha256").update(script).digest("base64")}'`;
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>tsgo: ${counts.pass} passed, ${counts.fail} failed</title>
<style>${builtFile("report-page.css")}</style>
<body>
<noscript>This report needs JavaScript.</noscript>
<script id="data" type="application/json">${JSON.stringify(data).replaceAll("<", "\\u003c")}</script>
<script>${script}</script>
</html>
`;
}

/** Past the deepest level, all the tests below one are listed side by side. */
function pageTree(node: ResultNode, pkg: ResultNode, origin: number, depth: number): PageNode {
  const children =
    depth < deepestIndent
      ? node.children.map((child) => pageTree(child, pkg, origin, depth + 1))
      : descendants(node).map((below) => pageNode(below, pkg, origin));
  return { ...pageNode(node, pkg, origin), children };
}

function pageNode(node: ResultNode, pkg: ResultNode, origin: number): PageNode {
  const { verdict, pausedAt, resumedAt } = node;
  const at = (time: number): number => Math.max(0, time - origin);
  const text = plainOutput(node) + node.attributes.map(([key, value]) => `${key}: ${value}\n`).join("");
  const failed = verdict?.Action === "fail";
  const notes = [
    ...Object.entries(remarks).flatMap(([key, note]) => (verdict?.[key as keyof typeof remarks] ? [note] : [])),
    ...(verdict?.FailedBuild === undefined ? [] : ["build failed"]),
  ];
  return {
    name: node.name,
    verdict: verdict && isVerdict(verdict.Action) ? verdict.Action : "skip",
    notes,
    elapsed: (verdict?.Elapsed ?? 0) * 1000,
    start: at(node.start),
    end: at(node.end),
    pause: pausedAt === undefined ? undefined : [at(pausedAt), at(resumedAt ?? node.end)],
    cleanup: verdict?.CleanupElapsed ? verdict.CleanupElapsed * 1000 : undefined,
    host: node.host,
    output:
      text.length > longestOutput ? `${text.slice(0, longestOutput / 2)}\n…\n${text.slice(-longestOutput / 2)}` : text,
    failsItself: failsItself(node) || undefined,
    isCounted: (node !== pkg && isCounted(node)) || undefined,
    rerun: failed ? rerunCommand(pkg.rerun ?? {}, node === pkg ? undefined : node.name) : undefined,
    children: [],
  };
}
