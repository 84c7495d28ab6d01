// oxc recurses in native code, where running out of stack ends the process. So a child tries doubtful code first.
import { spawnSync } from "node:child_process";
import { evalArguments, hasCrashed } from "../../runtime/host/processes.ts";
import { requireOwn } from "../installation.ts";
import { tooDeep } from "./limits.ts";
import { matchEnd } from "./sticky.ts";

/** About half of the least depth that overflows a stack of 8 MiB. */
const safeDepth = 2000;

const quotedOrComment = /"(?:[^"\\\n]|\\.){0,9999}"|'(?:[^'\\\n]|\\.){0,9999}'|`[^`\\$]*`|\/\/.*|\/\*[^]*?\*\//y;
/** A separator that no `else` follows, or a line that starts a declaration. */
const chainEnd = /[,;](?!\s*else\b)|\n(?:export|const|let|var|function|class)\b/y;

const characters = { open: "([{", close: ")]}", link: "+-*%&|^?.=<!~", quote: "\"'`/", separator: ",;\n" };
const roles = Array.from({ length: 128 }, (_, code) => {
  const names = Object.keys(characters) as (keyof typeof characters)[];
  return names.find((name) => characters[name].includes(String.fromCharCode(code)));
});

/** Only a speed filter. It counts open brackets, and the links of the chains that are open in them. */
function mayBeTooDeep(text: string): boolean {
  const starts: number[] = [];
  let depth = 0;
  for (let at = 0; at < text.length && depth < safeDepth; at++) {
    const role = roles[text.charCodeAt(at)];
    if (role === undefined) continue;
    if (role === "open") starts.push(++depth);
    else if (role === "close") depth = starts.pop() ?? 0;
    else if (role === "link") depth++;
    else if (role === "quote") at = (matchEnd(quotedOrComment, text, at) ?? at + 1) - 1;
    else if (matchEnd(chainEnd, text, at)) depth = starts.at(-1) ?? 0;
  }
  return depth >= safeDepth;
}

export function checkDepth(text: string, lang: string): void {
  if (text.length < safeDepth || !mayBeTooDeep(text)) return;
  const script = `
    const [text, name] = [require("node:fs").readFileSync(0, "utf8"), "module.${lang}"];
    require(${JSON.stringify(requireOwn.resolve("oxc-parser"))}).parseSync(name, text);
    require(${JSON.stringify(requireOwn.resolve("oxc-transform"))}).transformSync(name, text);`;
  const trial = spawnSync(process.execPath, evalArguments(script), { input: text, stdio: ["pipe"] });
  if (hasCrashed(trial)) throw tooDeep();
}
