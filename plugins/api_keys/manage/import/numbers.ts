/** One or two zeros, or more than three, cannot be a group of thousands. */
const PLAIN = /^\+?(\d+)(?:[.,](?:00?|0{4,}))?$/;
/** In threes, or in India's twos. */
const GROUPED = /^\+?([1-9]\d{0,2}([ '’_.,])(?:\d{3}\2|\d\d\2)*\d{3})(?:(?!\2)[.,]0+)?$/;
/** A thousand in one country, and one in another. */
const AMBIGUOUS = /^\+?\d{1,3}[.,]\d{3}$/;
const EXPONENT = /^\d(?:[.,]\d+)?E\+?\d\d?$/i;
/** From here on a spreadsheet turns to an exponent unasked, and drops digits. */
const ROUNDED_FROM = 1e11;

/** A whole number as people and spreadsheets write one. Nothing where it could mean two. */
export function parseWholeNumber(text: string): number | undefined {
  if (AMBIGUOUS.test(text)) return undefined;
  const digits = PLAIN.exec(text)?.[1] ?? GROUPED.exec(text)?.[1];
  if (digits) return Number(digits.replace(/\D/g, ""));
  const number = EXPONENT.test(text) ? Number(text.replace(",", ".")) : Number.NaN;
  return Number.isInteger(number) && number < ROUNDED_FROM ? number : undefined;
}
