import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { commandLineOf, killIfAlive, processesWith } from "./processes.js";
import { cli, isWindows, repo } from "./tools.js";
import { until } from "./until.js";

const longestCommand = 300_000;
const inheritedNames = /^(PATH|HOME|USER|LANG|npm_config_(?!local_prefix|prefix|global_prefix).*|.*_proxy)$/i;
const windowsNames = /^(SystemRoot|ComSpec|PATHEXT|USERPROFILE|(LOCAL)?APPDATA)$/i;
/** Windows starts no script by itself. */
const windowsCommands = {
  tsgo: [process.execPath, cli],
  oxlint: [process.execPath, join(repo, "node_modules/oxlint/bin/oxlint")],
};

/** A fresh folder outside the checkout, with its own temporary folder, which must be left empty. */
export class Sandbox {
  constructor(t, files = {}) {
    this.base = fs.realpathSync.native(fs.mkdtempSync(join(tmpdir(), "tsgo-test-")));
    this.dir = join(this.base, "p");
    this.tmp = join(this.base, "tmp");
    const bin = join(this.base, "bin");
    for (const folder of [this.dir, this.tmp, bin]) fs.mkdirSync(folder);
    if (!isWindows) fs.symlinkSync(cli, join(bin, "tsgo"));
    const inherited = Object.entries(process.env).filter(
      ([name]) => inheritedNames.test(name) || windowsNames.test(name),
    );
    this.env = {
      ...Object.fromEntries(inherited),
      PATH: [bin, dirname(process.execPath), join(repo, "node_modules/.bin"), process.env.PATH].join(delimiter),
      TMPDIR: this.tmp,
      ...(isWindows && { TEMP: this.tmp, TMP: this.tmp }),
      TSGO_CACHE: process.env.TSGO_TEST_CACHE ?? join(this.base, "cache"),
      // The shared cache is never trimmed, or an entry could go between two steps of a test.
      TSGO_CACHE_MIB: "1000000",
      TSGO_DEBUG: "1",
      DENO_DIR: join(this.base, "deno"),
      DENO_NO_UPDATE_CHECK: "1",
      BUN_RUNTIME_TRANSPILER_CACHE_PATH: "0",
      BUN_INSTALL_CACHE_DIR: join(this.base, "bun"),
      DO_NOT_TRACK: "1",
      SANDBOX: this.base,
    };
    this.write(files);
    t.cleanup(() => {
      for (const pid of this.processes()) killIfAlive(pid);
      fs.rmSync(this.base, { recursive: true, force: true, maxRetries: 5 });
    });
  }

  /** Options for a command that runs npm, which may need any of this machine's variables to reach its registry. */
  get withNetwork() {
    return { env: { ...process.env, ...this.env }, limit: 500_000 };
  }

  path(name) {
    return join(this.dir, name);
  }

  write(files) {
    for (const [name, content] of Object.entries(files)) {
      fs.mkdirSync(dirname(this.path(name)), { recursive: true });
      fs.writeFileSync(this.path(name), content);
    }
  }

  read(name) {
    return fs.readFileSync(this.path(name), "utf8");
  }

  /** Starts a command. `done` gives its exit and output, and `printed` waits for some of that output. */
  start([name, ...given], { cwd = this.dir, env, limit = longestCommand } = {}) {
    const [program, ...args] = [...((isWindows && windowsCommands[name]) || [name]), ...given];
    const child = spawn(program, args, { cwd, env: { ...this.env, ...env }, stdio: ["ignore", "pipe", "pipe"] });
    const output = { stdout: "", stderr: "" };
    child.stdout.setEncoding("utf8").on("data", (text) => (output.stdout += text));
    child.stderr.setEncoding("utf8").on("data", (text) => (output.stderr += text));
    const allOutput = () => output.stdout + output.stderr;
    const done = new Promise((resolve, reject) => {
      const giveUp = () => reject(new Error(`${program} ${args.join(" ")} hangs:\n${allOutput()}`));
      const timer = setTimeout(giveUp, limit);
      child.on("error", reject);
      child.on("close", (code, signal) => {
        clearTimeout(timer);
        resolve({ code, signal, ...output });
      });
    });
    const printed = (pattern) =>
      until(
        () => pattern.test(allOutput()),
        () => `${pattern} in:\n${allOutput()}`,
      );
    return { child, output, done, printed, sandbox: this };
  }

  run(command, options) {
    return this.start(command, options).done;
  }

  /** Runs a command that must end with `code`. */
  async expect(code, command, options) {
    const result = await this.run(command, options);
    assert.equal(result.code, code, `${command.join(" ")}\n${result.stdout.slice(-6000)}${result.stderr}`);
    return result;
  }

  /** The live processes that were started in this sandbox, known by the variable that they inherit. */
  processes() {
    return processesWith(`SANDBOX=${this.base}`);
  }

  async assertNothingLeft() {
    const left = () => [
      ...this.processes().map(commandLineOf),
      ...fs.readdirSync(this.tmp).filter((name) => name !== "node-compile-cache"),
    ];
    await until(
      () => left().length === 0,
      () => `nothing to be left, but there is:\n${left().join("\n")}`,
    );
  }
}
