/** A piece of the page as data. The page builds it with `createElement` and text nodes, so no text can become markup. */
export interface PageElement {
  tag: string;
  attributes: Record<string, string>;
  children: (PageElement | string)[];
}

export type Content = PageElement | string | false | undefined | Content[];

export function element(tag: string, attributes: Record<string, string>, ...content: Content[]): PageElement {
  return { tag, attributes, children: flatten(content) };
}

function flatten(content: Content): (PageElement | string)[] {
  return Array.isArray(content) ? content.flatMap(flatten) : content ? [content] : [];
}

/** The buttons of one drawing of the page. The page sends back only a key, so it can run nothing that it was not given. */
export class Buttons {
  private readonly actions = new Map<string, () => unknown>();

  /** The key stays the same from one drawing to the next, and so the focus does. */
  add(
    key: string,
    look: 'primary' | 'secondary' | 'link',
    label: string,
    action: () => unknown,
    describedBy?: string,
  ): PageElement {
    this.actions.set(key, action);
    return element(
      'button',
      { type: 'button', class: look, 'data-key': key, ...(describedBy && { 'aria-describedby': describedBy }) },
      label,
    );
  }

  async press(key: unknown): Promise<unknown> {
    return typeof key === 'string' ? await this.actions.get(key)?.() : undefined;
  }
}
