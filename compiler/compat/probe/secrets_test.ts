import assert from "node:assert/strict";
import { Secrets, wordsOfScript } from "./secrets.ts";

const variables = { TOKEN: 'made-"up"-4711', PIN: "42", TZ: "UTC" };
const all = { "<tsgo-variables>": { isAssigned: false } };

function secretsOf({ isListed = true, named = [] as string[] } = {}) {
  const use = { isListed, named: new Set(named), namedByProject: new Set<string>() };
  return new Secrets(new Map(Object.entries(variables)), use);
}

function hide(data: unknown, { script = "", envFile = "", isListed = true, named = [] as string[] } = {}) {
  const { value, held } = secretsOf({ isListed, named }).hide(data, {
    words: new Set(wordsOfScript(script)),
    texts: [script, envFile],
  });
  return [JSON.parse(JSON.stringify(value)), held];
}

export function TestAListingLeavesAMarkInEachShape(): void {
  const mark = "<tsgo-variable PIN>";
  const shapes = [
    [
      { ...variables, OWN: "1" },
      { ...all, OWN: "1" },
    ],
    [{ PIN: "42" }, { "<tsgo-variables>": { names: ["PIN"], isAssigned: false } }],
    [`if (a) { b = ${JSON.stringify(variables, null, 2)} }`, `if (a) { b = ${JSON.stringify(all)} }`],
    [JSON.stringify(JSON.stringify(variables)), JSON.stringify(JSON.stringify(all))],
    [
      { __PIN__: '"42"', SPIN: "42" },
      { __PIN__: `"${mark}"`, SPIN: "42" },
    ],
    [
      [["PIN", "42"], { name: "PIN", value: "42" }],
      [["PIN", mark], { name: "PIN", value: mark }],
    ],
    ["PIN=42\nPIN=421", `PIN=${mark}\nPIN=421`],
  ];
  for (const [data, expected] of shapes) assert.deepEqual(hide(data)[0], expected);
}

export function TestWhatTheProjectNamesOrSetsStays(): void {
  assert.deepEqual(hide(variables, { script: "env.TOKEN // PIN" }), [{ ...all, TOKEN: variables.TOKEN }, ["TOKEN"]]);
  assert.deepEqual(hide(variables, { envFile: "TZ=UTC\nTOKEN=\nPIN=4" }), [{ ...all, TZ: "UTC" }, []]);
  assert.deepEqual(hide({ PIN: "42" }, { envFile: '{ "globals": { "PIN": "42" } }' }), [{ PIN: "42" }, []]);
  assert.deepEqual(hide({ PIN: "42" }, { isListed: false, named: ["PIN"] }), [{ PIN: "42" }, ["PIN"]]);
  assert.deepEqual(hide(variables, { isListed: false, named: ["PIN"] }), [all, []]);
}

export function TestAValueInCodeIsNamedUnlessItsSourceHasIt(): void {
  const code = `export const a = ${JSON.stringify(variables.TOKEN)}, PIN = "42", zone = "UTC";`;
  assert.deepEqual(secretsOf().writtenInto(code, ""), ["TOKEN", "PIN"]);
  assert.deepEqual(secretsOf().writtenInto(code, code), []);
}
