import { existsSync, readdirSync } from "node:fs";
import { until } from "./until.js";

/** A package whose test waits until it is stopped, unless `spared` matches where it runs. */
export function waitingPackage(spared = "nowhere") {
  return `
    import { writeFileSync } from "node:fs";
    const mark = (name) => writeFileSync(process.argv[2] + "/" + name, "");
    export async function TestMain(m) { await m.run(); if (!/${spared}/.test(process.env.HOST)) mark("torn-down"); }
    export function TestBefore() {}
    export async function TestWaits(t) {
      if (/${spared}/.test(process.env.HOST)) return;
      t.tempDir();
      t.cleanup(() => mark("cleaned"));
      mark("ready");
      await new Promise((resolve) => setTimeout(resolve, 600_000));
    }`;
}

export function marked(sandbox, name) {
  return until(
    () => existsSync(sandbox.path(name)),
    () => `the mark "${name}"`,
  );
}

export function emptied(folder) {
  return until(
    () => readdirSync(folder).length === 0,
    () => `${folder} to be empty`,
  );
}
