// Mocha's options, in camel case. Node's own flags are not among them.
import { isOff, OptionTable } from "../option-table.ts";

/** Those that the Mocha in a binary is given. */
export const passedOn = `allowUncaught asyncOnly bail checkLeaks delay exit failHookAffectedTests fgrep forbidOnly
  forbidPending global grep invert retries timeout ui`.split(/\s+/);

export const mochaOptions = new OptionTable({
  honoured: `_ config extension file ignore jobs nodeOption package parallel recursive require sort spec
    ${passedOn.join(" ")}`,
  harmless: `$schema clearScreen color diff fullTrace inlineDiffs noColors passOnFailingTestSuite posixExitCodes reporter
    reporterOption reporterOptions slow watch watchFiles watchIgnore`,
  harmlessIf: {
    dryRun: isOff,
    failZero: isOff,
    listInterfaces: isOff,
    listReporters: isOff,
    ui: (name) => /^(bdd|tdd|qunit)$/.test(name),
  },
});

export function inCamelCase(name: string): string {
  return name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
}
