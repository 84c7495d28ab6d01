import type { PageNode } from "./data.ts";
import { appendPaged, heading, lazyDetails, make, outputOf } from "./dom.ts";

interface Located {
  node: PageNode;
  label: string;
  isSuperseded: boolean;
}

const failuresFirst = (nodes: PageNode[]): PageNode[] =>
  nodes.toSorted((a, b) => Number(b.verdict === "fail") - Number(a.verdict === "fail"));

function flatten(packages: PageNode[]): Located[] {
  const below = (node: PageNode, label: string, prefix: string, wasSuperseded: boolean): Located[] => {
    const isSuperseded = wasSuperseded || node.notes.includes("ran again");
    return [
      { node, label, isSuperseded },
      ...node.children.flatMap((child) => below(child, `${prefix} ${child.name}`, prefix, isSuperseded)),
    ];
  };
  return packages.flatMap((pkg) => below(pkg, pkg.name, pkg.name, false));
}

function branch(node: PageNode, label: string, isOpen = false): Node {
  if (!node.output && !node.rerun && node.children.length === 0)
    return make("div", "row leaf", ...heading(node, label));
  return lazyDetails(make("summary", "row", ...heading(node, label)), isOpen, (body) => {
    body.append(...outputOf(node));
    const shortName = ({ name }: PageNode): string =>
      name.startsWith(`${node.name}/`) ? name.slice(node.name.length + 1) : name;
    appendPaged(body, failuresFirst(node.children), (child) => branch(child, shortName(child)));
  });
}

function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

/** Says how the failures that are shown come to the count in the header. */
function summaryOf(failed: Located[]): string {
  const tests = failed.filter(({ node }) => node.isCounted);
  const parents = tests.filter(({ node }) => !node.failsItself).length;
  const packages = failed.filter(({ node }) => !node.isCounted && node.failsItself).length;
  const ofParents = parents > 0 ? `, ${parents} of them only through the subtests shown here` : "";
  const ofPackages = packages > 0 ? ` ${count(packages, "package")} failed outside any test.` : "";
  return `${count(tests.length, "test")} failed${ofParents}.${ofPackages}`;
}

export function failuresSection(packages: PageNode[]): Node[] {
  const failed = flatten(packages).filter(({ node, isSuperseded }) => node.verdict === "fail" && !isSuperseded);
  const failures = failed.filter(({ node }) => node.failsItself);
  if (failures.length === 0) return [];
  const section = make("section", "", make("h2", "", "Failures"), make("p", "found", summaryOf(failed)));
  section.id = "failures";
  appendPaged(
    section,
    failures,
    ({ node, label }) => make("div", "failure", make("div", "row", ...heading(node, label)), ...outputOf(node)),
    20,
  );
  return [section];
}

export function testsSection(packages: PageNode[]): Node {
  const all = flatten(packages).map((located) => ({
    ...located,
    text: `${located.label}\n${located.node.output}`.toLowerCase(),
  }));
  const search = Object.assign(make("input", ""), {
    type: "search",
    placeholder: "Search names and output",
    ariaLabel: "Search",
  });
  const verdict = Object.assign(
    make("select", "", ...["all", "fail", "skip", "pass"].map((name) => make("option", "", name))),
    { ariaLabel: "Verdict" },
  );
  const list = make("div", "");
  const draw = (): void => {
    const query = search.value.trim().toLowerCase();
    list.replaceChildren();
    if (query === "" && verdict.value === "all")
      return appendPaged(list, failuresFirst(packages), (pkg) => branch(pkg, pkg.name, pkg.verdict === "fail"));
    // By verdict, it finds as many as the header counts.
    const hasVerdict = ({ node, isSuperseded }: Located): boolean =>
      verdict.value === "all" || (node.verdict === verdict.value && Boolean(node.isCounted) && !isSuperseded);
    const found = all.filter((located) => located.text.includes(query) && hasVerdict(located));
    list.append(make("p", "found", `${found.length} found`));
    appendPaged(list, found, ({ node, label }) => branch(node, label));
  };
  for (const control of [search, verdict]) control.addEventListener("input", draw);
  draw();
  const section = make("section", "", make("h2", "", "Tests"), make("div", "controls", search, verdict), list);
  section.id = "tests";
  return section;
}
