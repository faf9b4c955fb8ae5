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
