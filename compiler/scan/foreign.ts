// Test files that were written for another runner.
import { escapeRegex } from "../../runtime/protocol/regex.ts";
import { registrars } from "./features.ts";
import { runners } from "./runner-use.ts";

const quotedRunner = new RegExp(`["'\`](${runners.map(escapeRegex).join("|")})["'\`]`);
const notAMember = /(?<![\w$]|[^.]\.)/;
/** Any members, and then what can lead on to a call: a parenthesis, type arguments, `?.` or a comment. */
const towardsCall = /(\s*\.\s*[\w$]+)*[\s.]*[()<?/]/;
const registrarInUse = new RegExp(`${notAMember.source}(${registrars.join("|")})${towardsCall.source}`);

/**
 * Only a speed filter, which saves compiling most test files before the type check can start. It must let through
 * every file in which `foreignSign` would find something.
 */
export function mayBeForeign(text: string): boolean {
  return quotedRunner.test(text) || registrarInUse.test(text);
}
