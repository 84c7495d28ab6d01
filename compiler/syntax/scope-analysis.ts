// Built as a script of its own, so that a run which compiles nothing does not load it.
export { analyze } from "eslint-scope";
