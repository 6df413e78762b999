// The demo, on a free port. Build it first.

import { spawn } from "node:child_process";
import { once } from "node:events";

export async function startDemo() {
  const { CARGO_TARGET_DIR = `${import.meta.dirname}/../../target` } = process.env;
  const demo = spawn(`${CARGO_TARGET_DIR}/debug/filters-demo`, {
    env: { PORT: "0" },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const greeting = await Promise.race([once(demo.stdout, "data"), once(demo, "exit")]);
  const [origin] = `${greeting}`.match(/http:\/\/[\d.:]+/) ?? [];
  if (!origin) throw new Error("the demo did not start");
  return { origin, stop: () => demo.kill() };
}
