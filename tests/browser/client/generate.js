// Writes a TypeScript client for the demo's OpenAPI document.

import { mkdirSync, writeFileSync } from "node:fs";
import { generateSource } from "oazapfts";
import { startDemo } from "../demo.js";

const { origin, stop } = await startDemo();
try {
  const document = await (await fetch(`${origin}/openapi.json`)).json();
  const source = await generateSource(document, { argumentStyle: "object" });
  mkdirSync(`${import.meta.dirname}/generated`, { recursive: true });
  writeFileSync(`${import.meta.dirname}/generated/api.ts`, source);
} finally {
  stop();
}
