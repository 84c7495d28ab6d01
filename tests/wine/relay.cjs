// Runs a program with pipes of Windows' own, as Node cannot make streams of those that wine inherits from Linux.
const { spawn } = require("node:child_process");
const { readFileSync, writeSync } = require("node:fs");
const { dirname, resolve } = require("node:path");

// Node looks at these whenever a pipe closes.
for (const name of ["stdout", "stderr"]) Object.defineProperty(process, name, { value: {} });

// Wine and this process would act on the real ones themselves.
const { RELAYED_TMPDIR, RELAYED_NODE_OPTIONS, RELAYED_PATH, RELAYED_CWD, ...env } = process.env;
for (const name of ["TMPDIR", "TEMP", "TMP"]) env[name] = resolve(RELAYED_TMPDIR);
env.NODE_OPTIONS = RELAYED_NODE_OPTIONS || undefined;
env.PATH = [dirname(process.execPath), RELAYED_PATH ?? [], process.env.PATH].flat().join(";");

const [program, ...args] = process.argv.slice(2);
const child = spawn(program, args, { env, cwd: RELAYED_CWD });
child.stdin.on("error", () => {}).end(readFileSync(0));
child.stdout.on("data", (bytes) => writeSync(1, bytes));
child.stderr.on("data", (bytes) => writeSync(2, bytes));
child.on("close", (code) => process.exit(code));
