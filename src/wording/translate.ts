/** Gives a sentence in the user's language, with `{0}`, `{1}` and so on filled in. */
export type Translate = (sentence: string, ...values: (string | number)[]) => string;

const english: Translate = (sentence, ...values) =>
  sentence.replace(/\{(\d+)\}/g, (slot, index: string) => String(values[Number(index)] ?? slot));

let current = { translate: english, locale: 'en' };

/** The editor calls this once, before anything is drawn. Until then the words are English. */
export function setLanguage(locale: string, translate: Translate): void {
  current = { translate, locale };
}

export const t: Translate = (sentence, ...values) => current.translate(sentence, ...values);

export function locale(): string {
  return current.locale;
}

type Value = string | number;

/** One value for each of a sentence's slots. */
type Values<Sentence> = Sentence extends `${string}{2}${string}`
  ? [Value, Value, Value]
  : Sentence extends `${string}{1}${string}`
    ? [Value, Value]
    : Sentence extends `${string}{0}${string}`
      ? [Value]
      : [];

type Phrases<Table> = { readonly [Name in keyof Table]: (...values: Values<Table[Name]>) => string };

/** For words that need no logic: `phrases({ pushTo: 'Push to {0}' }).pushTo('origin')` is "Push to origin". */
export function phrases<const Table extends Record<string, string>>(table: Table): Phrases<Table> {
  const entries = Object.entries(table).map(([name, sentence]) => [
    name,
    (...values: Value[]) => t(sentence, ...values),
  ]);
  return Object.fromEntries(entries) as Phrases<Table>;
}
