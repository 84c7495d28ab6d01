import { checkFileInputs } from "../matrix/file-inputs.js";

export async function TestFileInputs(t) {
  await t.parallel();
  await checkFileInputs(t, "node");
}
