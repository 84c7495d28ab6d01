import { filesFromDisk, lateLoads } from "./disk-use.ts";
import { forgetOldScripts, standIns } from "./evaluate.ts";
import { forgetImports } from "./import.ts";
import { layout } from "./layout.ts";
import { setMainModule } from "./main-module.ts";
import { forgetAnswers } from "./require-resolve.ts";
import { forgetRequires } from "./require.ts";
import { seams } from "./seams.ts";
import { forgetSought } from "./sought.ts";
import { forgetProvided } from "./target.ts";

/** After this, every module is evaluated afresh. Only its compiled code is kept. */
export function forgetModules(): void {
  forgetOldScripts();
  forgetImports();
  forgetRequires();
  forgetAnswers();
  forgetProvided();
  setMainModule(undefined);
  filesFromDisk.clear();
  lateLoads.clear();
  forgetSought();
  standIns.Deno = undefined;
  layout.moduleSet = undefined;
  seams.onFound = undefined;
  seams.replacementOf = undefined;
}
