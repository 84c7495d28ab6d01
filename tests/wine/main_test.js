import { describeMissing } from "../support/tools.js";
import { startWine, stopWine, wineTools } from "./wine.js";

export async function TestMain(m) {
  // Each test then says what it lacks.
  if (describeMissing(...wineTools)) return void (await m.run());
  try {
    startWine();
    await m.run();
  } finally {
    stopWine();
  }
}
