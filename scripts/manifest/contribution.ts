/** What one part of the product adds to package.json. */
export interface Contribution {
  commands?: Command[];
  /** By id without `refledger.`: the JSON schema of each setting. */
  settings?: Record<string, { description: string; scope: string; [keyword: string]: unknown }>;
}

export interface Command {
  /** Without `refledger.`. */
  id: string;
  title: string;
  /** A codicon's name. */
  icon?: string;
  /** When the palette lists it. Default: always. */
  palette?: string | false;
  /** Its group in the context menu of the tree items that name it among their actions. */
  itemMenu?: string;
  /** A tree item may show it as its button. */
  inline?: true;
  menus?: { menu: string; when: string; group: string }[];
}

export const BRANCHES_READY = 'view == refledger.branches && refledger.state == ready';
