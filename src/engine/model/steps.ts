/** One intention of a flow, as data. It looks afresh when its turn comes. */
export type Step = { do: 'fetch'; remote: string; refspecs?: string[] };
