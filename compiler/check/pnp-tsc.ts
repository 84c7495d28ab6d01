// Runs as `node pnp-tsc.cjs TYPESCRIPT-FOLDER ARGS...`: that TypeScript's command line, under Plug'n'Play.
import { createRequire } from "node:module";
import { join } from "node:path";
import type { System } from "typescript";
import { showDependencies } from "../resolve/yarn/node-modules-view.ts";

interface TypeScript {
  sys: System;
  executeCommandLine(system: System, onProgram: () => void, args: string[]): void;
}

const [folder, ...args] = process.argv.slice(2);
const typescript = createRequire(import.meta.url)(join(folder!, "lib", "typescript.js")) as TypeScript;
showDependencies(typescript.sys);
// It exits as soon as it has written, which would cut a pipe's output short.
(typescript.sys as System & { setBlocking(): void }).setBlocking();
typescript.executeCommandLine(typescript.sys, () => {}, args);
