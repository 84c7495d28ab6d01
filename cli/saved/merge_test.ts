import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import type { T } from "tsgo/testing";
import type { Event, Verdict } from "../../runtime/protocol/events.ts";
import { Tally } from "../../runtime/supervisor/report/tally.ts";
import { Transcript } from "../../runtime/supervisor/transcript.ts";
import { mergeStreams } from "./merge.ts";
import { readStream } from "./stream.ts";

/** The text that `--json` gives for a run with these verdicts, by package. */
function streamOf(id: string, packages: Verdict[][], Shard?: string): string {
  const events: Event[] = [];
  packages.forEach((verdicts, number) => {
    const transcript = new Transcript(`p${number}`, (event) => events.push(event));
    transcript.start({ Shard, Stream: id, StreamPackages: packages.length });
    verdicts.forEach((Action, index) => {
      transcript.record({ Action: "run", Test: `Test${id}${index}` });
      transcript.record({ Action, Test: `Test${id}${index}` });
    });
    transcript.close("pass");
  });
  return textOf(events);
}

const textOf = (events: Event[]) => events.map((event) => `${JSON.stringify(event)}\n`).join("");

async function merge(folder: string, ...contents: (string | Buffer)[]) {
  const streams = contents.map((content, index) => {
    const path = join(folder, `${index}.json`);
    writeFileSync(path, content);
    return readStream(path);
  });
  const { packages, problems } = mergeStreams(await Promise.all(streams));
  const events = [...packages.values()].flat();
  const tally = new Tally();
  for (const event of events) tally.add(event);
  return { text: textOf(events), problems, counts: tally.counts, failed: tally.failed };
}

const run = fc.array(fc.array(fc.constantFrom<Verdict>("pass", "pass", "fail", "skip"), { maxLength: 3 }), {
  minLength: 1,
  maxLength: 3,
});

export async function TestShardsAddUpAndACopyCountsOnce(t: T): Promise<void> {
  const folder = t.tempDir();
  const property = fc.asyncProperty(run, run, async (first, second) => {
    const packages = Math.min(first.length, second.length);
    const shards = [first.slice(0, packages), second.slice(0, packages)];
    const texts = shards.map((shard, index) => streamOf(`S${index}`, shard, `${index + 1}/2`));
    const merged = await merge(folder, ...texts, texts[0]!);
    const count = (verdict: Verdict) => shards.flat(2).filter((one) => one === verdict).length;
    assert.deepEqual(merged.counts, { pass: count("pass"), fail: count("fail"), skip: count("skip") });
    assert.equal(merged.failed, count("fail") > 0);
    assert.deepEqual((await merge(folder, merged.text)).counts, merged.counts);
  });
  await fc.assert(property, { seed: 21, numRuns: 40 });
}

export async function TestNoCutPassesEvenWhenMergedAgain(t: T): Promise<void> {
  const folder = t.tempDir();
  const text = streamOf("A", [["pass"], ["pass", "pass"]]);
  const property = fc.asyncProperty(fc.nat(text.length - 2), async (length) => {
    const merged = await merge(folder, text.slice(0, length));
    assert.match(merged.problems.join(), /truncated|holds no events/);
    assert.ok((await merge(folder, merged.text)).failed);
  });
  await fc.assert(property, { seed: 22 });
}

export async function TestAMissingShardFails(t: T): Promise<void> {
  const { problems, failed } = await merge(t.tempDir(), streamOf("A", [["pass"]], "1/2"));
  assert.deepEqual([problems, failed], [["shard 2/2 is missing: give its stream too"], true]);
}

export async function TestAFieldOfAnyTypeIsReadOrRefused(t: T): Promise<void> {
  const folder = t.tempDir();
  const lines = streamOf("A", [["fail"]])
    .trimEnd()
    .split("\n");
  const field = fc.constantFrom("Time", "Action", "Package", "Test", "Output", "Elapsed", "Parent", "Shard", "Stream");
  const property = fc.asyncProperty(fc.nat(lines.length - 1), field, fc.jsonValue(), async (index, name, value) => {
    const changed = JSON.stringify({ ...JSON.parse(lines[index]!), [name]: value });
    assert.ok((await merge(folder, lines.with(index, changed).join("\n"))).failed);
  });
  await fc.assert(property, { seed: 23 });
}

export async function TestPowerShellsEncodingIsRead(t: T): Promise<void> {
  const text = `\ufeff${streamOf("É", [["pass"]]).replaceAll("\n", "\r\n")}`;
  const merged = await merge(t.tempDir(), Buffer.from(text, "utf16le"));
  assert.deepEqual([merged.counts.pass, merged.problems], [1, []]);
}
