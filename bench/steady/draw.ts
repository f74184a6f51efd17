import type { Spread } from "../support/measure.js";

const EULER_GAMMA = 0.5772156649;
/** A prime, so that its multiples reach every index. Times any rank, it is still a safe integer. */
const SCATTER = 2_654_435_761;

/** Gives the index of the next key to use, or nothing when there is no more. */
export type Draw = () => number | undefined;

function scattered(rank: number, count: number): number {
  return (rank * SCATTER) % count;
}

export function eachOnce(count: number): Draw {
  let rank = 0;
  return () => (rank < count ? scattered(++rank, count) : undefined);
}

/**
 * Zipf has s = 1, and ranks that are scattered over the order of creation. It inverts H(k) ≈ ln(k + ½) + γ, which
 * needs no table and gives each rank its share to within about 2%.
 */
export function atRandom(spread: Spread, count: number): Draw {
  if (spread === "even") return () => Math.floor(Math.random() * count);
  const harmonicSum = Math.log(count + 0.5) + EULER_GAMMA;
  return () => scattered(Math.ceil(Math.exp(Math.random() * harmonicSum - EULER_GAMMA) - 0.5), count);
}
