// The script of the HTML report.
import type { PageData } from "./data.ts";
import { duration, make } from "./dom.ts";
import { failuresSection, testsSection } from "./tests.ts";
import { timelineSection } from "./timeline.ts";

const { counts, problems, startedAt, packages } = JSON.parse(document.getElementById("data")!.textContent!) as PageData;
const verdict = problems.length > 0 || packages.some((pkg) => pkg.verdict === "fail") ? "fail" : "pass";
const total = Math.max(0, ...packages.map(({ end }) => end));

document.body.append(
  make(
    "header",
    "",
    make(
      "h1",
      "",
      make("span", `verdict ${verdict}`, verdict),
      `${counts.pass} passed, ${counts.fail} failed${counts.skip > 0 ? `, ${counts.skip} skipped` : ""}`,
    ),
    make(
      "p",
      "time",
      `${packages.length} ${packages.length === 1 ? "package" : "packages"} in ${duration(total)}, ${new Date(startedAt).toLocaleString()}`,
    ),
    ...problems.map((problem) => make("p", "problem", problem)),
  ),
  ...failuresSection(packages),
  timelineSection(packages),
  testsSection(packages),
);
