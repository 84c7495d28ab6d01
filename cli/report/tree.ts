// A whole run as a tree, for the reports that are written at the end.
import { stripVTControlCharacters } from "node:util";
import { type Event, isVerdict, parentName } from "../../runtime/protocol/events.ts";
import { excerptText } from "../../runtime/supervisor/report/excerpt.ts";
import { HeldText } from "../../runtime/supervisor/report/held-text.ts";
import { palette } from "../../runtime/supervisor/report/palette.ts";
import type { RerunFields } from "../../runtime/supervisor/report/rerun.ts";

/** A package, or one run of a test. Times are in ms since the epoch. */
export interface ResultNode {
  name: string;
  verdict?: Event;
  start: number;
  end: number;
  pausedAt?: number;
  resumedAt?: number;
  host?: string;
  output: HeldText;
  firstError?: Event;
  attributes: [key: string, value: string][];
  children: ResultNode[];
  /** For a package: how to run it again. */
  rerun?: RerunFields;
}

export class ResultTree {
  readonly packages: ResultNode[];
  readonly #open = new Map<string, Map<string, ResultNode>>();

  constructor(names: string[]) {
    this.packages = names.map((name) => newNode(name, 0));
    for (const node of this.packages) this.#open.set(node.name, new Map([["", node]]));
  }

  add(event: Event): void {
    if (event.OutputType === "frame") return;
    const { Action, Test = "" } = event;
    const open = this.#open.get((event.Package ?? event.ImportPath)!)!;
    if (Action === "run") {
      const node = newNode(Test, timeOf(event));
      (open.get(parentName(event)) ?? open.get("")!).children.push(node);
      open.set(Test, node);
    }
    const node = open.get(Test) ?? open.get("")!;
    node.host = event.Host ?? node.host;
    if (event.OutputType === "error") node.firstError ??= event;
    if (!isVerdict(Action)) return note(node, event);
    if (!open.has(Test)) return;
    node.verdict = event;
    node.end = timeOf(event);
    if (Test !== "") open.delete(Test);
  }
}

function note(node: ResultNode, event: Event): void {
  switch (event.Action) {
    case "output":
    case "build-output":
      node.output.add(event.Output ?? "");
      break;
    case "start":
      node.start = timeOf(event);
      node.rerun = event;
      break;
    case "pause":
      node.pausedAt = timeOf(event);
      break;
    case "cont":
      node.resumedAt = timeOf(event);
      break;
    case "attr":
      node.attributes.push([String(event.Key), String(event.Value)]);
      break;
    case "artifacts":
      node.attributes.push(["artifacts", String(event.Path)]);
  }
}

function timeOf({ Time = "" }: Event): number {
  return Date.parse(Time) || 0;
}

function newNode(name: string, start: number): ResultNode {
  return { name, start, end: start, output: new HeldText(), attributes: [], children: [] };
}

/** A node's output without terminal colours, and the source lines of its first error. */
export function plainOutput({ output, firstError }: ResultNode): string {
  const source = firstError?.Action === "output" ? firstError.Source : undefined;
  return (
    stripVTControlCharacters(output.toString()) + (source ? excerptText(source, " ".repeat(8), palette(false)) : "")
  );
}

/** Each test below a node, parents first. */
export function descendants({ children }: ResultNode): ResultNode[] {
  const found: ResultNode[] = [];
  // Not by recursion, because subtests may nest deeper than the stack allows.
  const stack = children.toReversed();
  for (let node = stack.pop(); node; node = stack.pop()) {
    found.push(node);
    for (const child of node.children.toReversed()) stack.push(child);
  }
  return found;
}

/** Whether it has failed, and not only through a subtest. */
export function failsItself({ verdict, firstError, children }: ResultNode): boolean {
  return (
    verdict?.Action === "fail" &&
    (firstError !== undefined || !children.some((child) => child.verdict?.Action === "fail"))
  );
}

/** A group is no test, unless it fails by itself. */
export function isCounted(node: ResultNode): boolean {
  return !node.verdict?.Group || failsItself(node);
}
