// The package's own types are for its former name, and need the DOM's, which Node's code does not have.
declare module '@mixmark-io/domino' {
  export interface Element {
    nodeName: string;
    className: string;
    textContent: string;
    previousSibling: { textContent: string } | null;
    parentNode: Element;
    children: ArrayLike<Element>;
    getAttribute(name: string): string | null;
    setAttribute(name: string, value: string): void;
    removeAttribute(name: string): void;
    querySelector(selector: string): Element | null | undefined;
    querySelectorAll(selector: string): ArrayLike<Element>;
    closest(selector: string): Element | null;
    replaceWith(text: string): void;
    before(text: string): void;
    remove(): void;
  }
  export interface Document extends Element {
    title: string;
    body: Element | null;
    documentElement: Element;
    cloneNode(deep: true): Document;
  }
  export function createDocument(html: string, force: true): Document;
}
