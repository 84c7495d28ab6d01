// Built as a script of its own, so that a run whose scripts are in the cache does not load it.
export { parse } from "unbash";
