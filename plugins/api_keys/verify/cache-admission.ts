const FREELY_ADMITTED_KEYS = 2000;
const MAX_REMEMBERED_MISSES = 16_000;

/**
 * Decides which keys are worth a place in the cache. Past the first few, a key must have been missed a short while
 * before, so that a sweep over many keys neither evicts the busy ones nor bloats the heap.
 */
export class CacheAdmission {
  /** By 30 bits of the digest, which V8 stores in place. A clash only admits a key early. */
  private readonly missed = new Set<number>();

  admits(digest: string, cachedCount: number): boolean {
    if (cachedCount < FREELY_ADMITTED_KEYS) return true;
    const mark = Buffer.from(digest, "binary").readInt32BE() >> 2;
    if (this.missed.delete(mark)) return true;
    if (this.missed.size >= MAX_REMEMBERED_MISSES) this.missed.clear();
    this.missed.add(mark);
    return false;
  }
}
