// The installed command. With V8's compiled code from the cache, work starts in half the time.
import { requireCompiled } from "../compiler/cache/compiled-code.ts";
import { builtPath, requireOwn } from "../compiler/installation.ts";

const filename = builtPath("cli.cjs");
const [command = ""] = process.argv.slice(2);

if (/^(test|build|--?version)$/.test(command)) requireCompiled(filename, command);
else requireOwn(filename);
