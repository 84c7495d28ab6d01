// npm's `prepare` step: builds dist/. It is the only step that npm runs for every kind of install from git.
// A tarball is built already, and npm warns of one that names this step. So `prepack` takes it out of package.json,
// and `postpack` puts it back as the last script.
import { execFileSync } from "node:child_process";
import { copyFileSync, existsSync, mkdirSync, realpathSync, rmSync } from "node:fs";
import { join } from "node:path";

const { npm_config_global: isGlobal, npm_config_global_prefix: prefix = "", npm_execpath: npmPath } = process.env;
const npm = (...args) => execFileSync(process.execPath, [npmPath, ...args], { stdio: ["ignore", 2, 2] });
const install = (folder, ...args) => npm("ci", "--global=false", "--ignore-scripts", `--prefix=${folder}`, ...args);

// For `npm install --global GIT_URL`, npm prepares its clone with an install that is itself global. That gives the
// clone no dependencies, and replaces the folder being installed with a link to the clone, which is then deleted.
const target = join(prefix, process.platform === "win32" ? "" : "lib", "node_modules", "tsgo");
const isClone = process.cwd().includes("git-clone");
if (isGlobal === "true" && isClone && existsSync(target) && realpathSync(target) === process.cwd()) {
  rmSync(target);
  mkdirSync(target, { recursive: true });
  install(process.cwd(), "--include=dev");
  for (const file of ["package.json", "package-lock.json"]) copyFileSync(file, join(target, file));
  install(target, "--omit=dev");
}

execFileSync(process.execPath, ["node_modules/rollup/dist/bin/rollup", "--silent", "-c", "cli/rollup.config.js"], {
  stdio: "inherit",
});
