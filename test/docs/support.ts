import { expect } from "vitest";
import { readPage, runSample } from "../support/samples.js";

export function blocksOf(page) {
  const blocks = readPage(page).matchAll(/^[ >]*(`{3,}|~{3,})([^\n]*)\n(.*?)^[ >]*\1/gms);
  return [...blocks].map(([, , label, code]) => ({ label, code }));
}

export const firstBlock = (page, wanted, holding = "") =>
  blocksOf(page).find(({ label, code }) => label === wanted && code.includes(holding)).code;

/** Fails where there is nothing to replace, so that an edited sample never reaches the address that it names. */
export function swap(sample, shown, standIn) {
  expect(sample).toContain(shown);
  return sample.replaceAll(shown, standIn);
}

export async function succeed(script, folder, env) {
  const { code, stdout, output } = await runSample(script, folder, env);
  expect(code, output).toBe(0);
  return stdout;
}

/** Runs a script in which each `# → text` is a line that it prints, and `…` stands for anything. */
export async function expectShownOutput(script, folder, env) {
  const toPattern = (shown) => new RegExp(`^${shown.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replaceAll("…", ".*")}$`);
  const expected = [...script.matchAll(/^# → (.*)$/gm)].map(([, shown]) => expect.stringMatching(toPattern(shown)));
  const { code, stdout, output } = await runSample(script, folder, env);
  expect(code, output).toBe(0);
  expect(expected.length).toBeGreaterThan(0);
  expect(stdout.trimEnd().split("\n")).toEqual(expected);
  return { stderr: output.slice(stdout.length) };
}
