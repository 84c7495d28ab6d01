// Runs as `probe.cjs QUESTION OUTPUT` in a runner's folder, and writes its reply to that file.
import { writeFileSync } from "node:fs";
import { stripVTControlCharacters } from "node:util";
import { probeJest } from "../jest/probe.ts";
import { probeMocha } from "../mocha/probe.ts";
import { probeVitest } from "../vitest/probe.ts";
import type { Question, Reply } from "./answers.ts";
import { watchReading } from "./reading.ts";

const probes = { vitest: probeVitest, jest: probeJest, mocha: probeMocha };
/** The runners set these for themselves. */
const runnersOwn = /^(VITEST|VITE_|TEST$|NO_COLOR$|FORCE_|ROLLDOWN_|TS_JEST)/;

async function main(): Promise<void> {
  const question = JSON.parse(process.argv[2]!) as Question;
  const output = process.argv[3]!;
  const { env, exit } = process;
  const before = { ...env };
  Object.assign(env, question.env);
  if (question.runner !== "mocha") env.NODE_ENV ??= "test";
  process.exit = (code) => {
    throw new Error(`it exited with code ${code}`);
  };
  const watcher = watchReading();
  const reply: Partial<Reply<unknown>> = {};
  try {
    reply.answer = await probes[question.runner](question, watcher.addFile);
  } catch (error) {
    reply.error = stripVTControlCharacters(error instanceof Error ? error.message : String(error)).trim();
  }
  reply.reading = watcher.end();
  const changed = Object.keys(env).filter((name) => env[name] !== before[name] && !runnersOwn.test(name));
  // The dialect sets this one if the run has not.
  const isDefault = (name: string): boolean => name === "NODE_ENV" && env[name] === "test";
  reply.env = {
    ...Object.fromEntries(changed.filter((name) => !isDefault(name)).map((name) => [name, env[name]!])),
    ...question.env,
  };
  writeFileSync(output, JSON.stringify(reply));
  exit(0);
}

void main();
