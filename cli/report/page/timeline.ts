import type { PageNode } from "./data.ts";
import { appendPaged, duration, lazyDetails, make } from "./dom.ts";

type Span = [kind: string, from: number, to: number, title: string];

/** Spans narrower than this share of the track are joined, so that 10,000 tests are not 10,000 elements. */
const finest = 1 / 1000;

function spansOf({ name, verdict, start, end, pause, cleanup, elapsed }: PageNode): Span[] {
  const title = `${name}: ${duration(elapsed)}`;
  return [
    [verdict, start, end, title],
    ...(pause ? [["paused", ...pause, `${name} paused: ${duration(pause[1] - pause[0])}`] as Span] : []),
    ...(cleanup
      ? [["cleanup", Math.max(start, end - cleanup), end, `${name} cleanups: ${duration(cleanup)}`] as Span]
      : []),
  ];
}

/** A package is setup and teardown, but for where its tests ran. Their pauses show when it is opened. */
function packageSpans({ name, start, end, children }: PageNode, grain: number): Span[] {
  const tests = children.flatMap((test) =>
    spansOf({ ...test, start: test.pause?.[1] ?? test.start, pause: undefined }),
  );
  const joined: Span[] = [];
  for (const kind of ["skip", "pass", "fail", "cleanup"]) {
    for (const span of tests.filter(([spanKind]) => spanKind === kind).sort((a, b) => a[1] - b[1])) {
      const last = joined.at(-1);
      const [, from, to] = span;
      const isCloseAndShort = last?.[0] === kind && from - last[2] < grain && to - from < grain;
      if (isCloseAndShort) joined[joined.length - 1] = [kind, last[1], Math.max(last[2], to), "several short tests"];
      else joined.push(span);
    }
  }
  const setup = (children[0]?.start ?? end) - start;
  return [["setup", start, end, `${name}: ${duration(setup)} before the first test`], ...joined];
}

function track(spans: Span[], from: number, to: number): Node {
  const share = (time: number): string => `${(100 * time) / Math.max(1, to - from)}%`;
  const bars = spans.map(([kind, start, end, title]) => {
    const bar = Object.assign(make("i", kind), { title });
    Object.assign(bar.style, { left: share(start - from), width: share(end - start) });
    return bar;
  });
  return make("span", "track", ...bars);
}

function lane(node: PageNode, label: string, spans: Span[], total: number): Node {
  const cells = [
    Object.assign(make("span", "label", label), { title: node.name }),
    track(spans, 0, total),
    make("span", "time", duration(node.end - node.start)),
  ];
  if (node.children.length === 0) return make("div", "lane leaf", ...cells);
  return lazyDetails(make("summary", "lane", ...cells), false, (body) =>
    appendPaged(body, node.children, (child) => lane(child, child.name, spansOf(child), total)),
  );
}

export function timelineSection(packages: PageNode[]): Node {
  const total = Math.max(1, ...packages.map(({ end }) => end));
  const legend = Object.entries({
    setup: "start-up, setup and teardown",
    pass: "tests",
    fail: "failed",
    paused: "paused",
    cleanup: "cleanups",
  });
  const axis = make("span", "axis", ...[0, 0.25, 0.5, 0.75, 1].map((part) => make("span", "", duration(part * total))));
  const section = make(
    "section",
    "",
    make("h2", "", "Timeline"),
    make("p", "legend", ...legend.flatMap(([kind, text]) => [make("i", kind), text])),
    make("div", "lane leaf", make("span", "label"), axis, make("span", "time")),
  );
  section.id = "timeline";
  const hosts = [...new Set(packages.flatMap(hostsOf))].sort();
  for (const host of hosts) {
    if (hosts.length > 1 || host !== "") section.append(make("h3", "", host || "this machine"));
    const parts = packages.filter((pkg) => hostsOf(pkg).includes(host)).map((pkg) => partOn(host, pkg));
    appendPaged(
      section,
      parts.sort((a, b) => a.start - b.start),
      (pkg) => lane(pkg, pkg.name, packageSpans(pkg, total * finest), total),
    );
  }
  return section;
}

function hostsOf(pkg: PageNode): string[] {
  return [...new Set((pkg.children.length > 0 ? pkg.children : [pkg]).map(({ host = "" }) => host))];
}

/** A package may have run on several hosts: in shards, or after one was lost. */
function partOn(host: string, pkg: PageNode): PageNode {
  if (hostsOf(pkg).length === 1) return pkg;
  const children = pkg.children.filter((test) => (test.host ?? "") === host);
  return {
    ...pkg,
    children,
    start: children[0]!.start,
    end: children.reduce((latest, { end }) => Math.max(latest, end), 0),
  };
}
