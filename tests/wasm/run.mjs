// Calls each function that the module exports, in an instance of its own. Those named `traps_*`
// must panic, and the others must return.

import { readFileSync } from "node:fs";

const module = new WebAssembly.Module(readFileSync(process.argv[2]));

// Returns why the call trapped, or null if it returned.
function run(name) {
  let message;
  const report = (start, length) => {
    message = new TextDecoder().decode(new Uint8Array(exports.memory.buffer, start, length));
  };
  const { exports } = new WebAssembly.Instance(module, { host: { report } });
  exports.report_panics();
  try {
    exports[name]();
    return null;
  } catch (error) {
    return message ?? error.stack;
  }
}

const names = WebAssembly.Module.exports(module)
  .filter(({ kind, name }) => kind === "function" && name !== "report_panics")
  .map(({ name }) => name);
let failures = 0;
for (const name of names) {
  const trap = run(name);
  if ((trap !== null) !== name.startsWith("traps_")) {
    console.error(`${name} FAILED: ${trap ?? "it returned"}`);
    failures += 1;
  }
}
console.log(`wasm: ${names.length - failures} passed, ${failures} failed`);
process.exitCode = failures > 0 || names.length === 0 ? 1 : 0;
