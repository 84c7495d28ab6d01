// Go's benchmark format, which benchstat reads.
import { builtin, process } from "../../host/originals.ts";
import { permitted, runtimeName } from "../../host/platform.ts";
import { send } from "../channel.ts";

interface Result {
  turns: number;
  /** In milliseconds. */
  elapsed: number;
  bytes: number;
  metrics: Map<string, number>;
}

const goArchitectures: Record<string, string> = { x64: "amd64", ia32: "386" };

export function printBenchmarkHeader(packageName: string): void {
  const cpu = permitted("sys") ? builtin("os").cpus()[0]?.model : undefined;
  const lines = [
    `goos: ${process.platform === "win32" ? "windows" : process.platform}`,
    `goarch: ${goArchitectures[process.arch] ?? process.arch}`,
    `pkg: ${packageName}`,
    ...(cpu ? [`cpu: ${cpu}`] : []),
    `runtime: ${runtimeName} ${process.versions[runtimeName]}`,
  ];
  send({ Action: "output", Output: `${lines.join("\n")}\n`, Role: "result" });
}

export function reportResult(name: string, { turns, elapsed, bytes, metrics }: Result): void {
  const figures = new Map([["ns/op", (elapsed * 1e6) / turns]]);
  if (bytes > 0 && elapsed > 0) figures.set("MB/s", (bytes * turns) / (elapsed * 1000));
  for (const unit of [...metrics.keys()].sort()) figures.set(unit, metrics.get(unit)!);
  // As in Go, reporting 0 ns/op hides a figure that means nothing for this benchmark.
  if (metrics.get("ns/op") === 0) figures.delete("ns/op");
  const columns = [...figures].map(([unit, value]) => `${formatFigure(value)} ${unit}`);
  send({
    Action: "output",
    Test: name,
    Output: `${[name, String(turns).padStart(10), ...columns].join("\t")}\n`,
    Role: "result",
  });
  send({ Action: "bench", Test: name, Iterations: turns, Metrics: Object.fromEntries(figures) });
}

/** Four significant digits or more, aligned on the decimal point. */
function formatFigure(value: number): string {
  const decimals = value === 0 ? 0 : Math.min(7, Math.max(0, 3 - Math.floor(Math.log10(Math.abs(value)))));
  return value.toFixed(decimals).padStart(10 + (decimals > 0 ? decimals + 1 : 0));
}
