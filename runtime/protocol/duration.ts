const units: Record<string, number> = { ns: 1e-6, us: 1e-3, µs: 1e-3, ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

/** The most that Go's durations hold, about 292 years. */
const longest = Math.floor(2 ** 63 / 1e6);

/** Reads one of Go's durations, such as `1m30s`, as milliseconds. */
export function parseDuration(text: string): number | undefined {
  if (text === "0") return 0;
  let total = 0;
  const rest = text.replace(/(\d+\.?\d*|\.\d+)(ns|us|µs|ms|s|m|h)/gy, (_, amount: string, unit: string) => {
    total += Number(amount) * units[unit]!;
    return "";
  });
  return text !== "" && rest === "" ? Math.min(total, longest) : undefined;
}

export function formatDuration(milliseconds: number): string {
  const rounded = (value: number): number => Number(value.toFixed(3));
  if (milliseconds < 1000) return `${rounded(milliseconds)}ms`;
  const minutes = Math.floor(milliseconds / 60_000);
  const seconds = rounded((milliseconds % 60_000) / 1000);
  return (minutes > 0 ? `${minutes}m` : "") + (seconds > 0 ? `${seconds}s` : "");
}

/** As events give a time: in seconds, to the millisecond. */
export function seconds(milliseconds: number): number {
  return Math.round(milliseconds) / 1000;
}
