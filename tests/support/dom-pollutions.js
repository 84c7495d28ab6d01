// Ways in which a test can change its window, its DOM library or a lazy module. They are written as in pollutions.js,
// and may use `store` from a barrel, and `used`, a module that jsdom uses too.

const sleep = "new Promise((resolve) => setTimeout(resolve, 40))";
const member = (path) => ({ change: `${path} = 1`, isClean: `${path} === undefined` });
const prototypeOf = (instance) => member(`Object.getPrototypeOf(${instance}).leaked`);
const late = (start) => ({
  change: start.replace("LATER", '() => { globalThis.late = 1; if (globalThis.document) document.title = "late"; }'),
  isClean: `(await ${sleep}, document.title === "" && globalThis.late === undefined)`,
  isLate: true,
});
const Channel = '(process.getBuiltinModule("worker_threads").BroadcastChannel)';
const newSheet =
  'document.head.appendChild(Object.assign(document.createElement("style"), { textContent: "p {}" })).sheet';

export const domPollutions = {
  windowMember: member("window.leaked"),
  documentMember: member("document.leaked"),
  navigatorMember: member("navigator.leaked"),
  element: { change: 'document.body.innerHTML = "<p></p>"', isClean: '!document.querySelector("p")' },
  storage: { change: 'localStorage.setItem("leaked", "1")', isClean: "localStorage.length === 0" },
  cookie: { change: 'document.cookie = "leaked=1"', isClean: 'document.cookie === ""' },
  history: { change: 'history.pushState({}, "", "/leaked")', isClean: 'location.pathname === "/"' },
  listener: {
    change: 'window.addEventListener("leaked", (event) => event.preventDefault())',
    isClean: 'window.dispatchEvent(new Event("leaked", { cancelable: true }))',
  },
  // It keeps its process alive, as the one that MSW's database opens does.
  channel: {
    change: `new ${Channel}("leaked").onmessage = () => { globalThis.heard = 1; }`,
    isClean: `(new ${Channel}("leaked").postMessage(1), await ${sleep}, globalThis.heard === undefined)`,
    isLate: true,
  },
  customElement: {
    change: 'customElements.define("is-leaked", class extends HTMLElement {})',
    isClean: '!customElements.get("is-leaked")',
  },
  elementPrototype: member("HTMLElement.prototype.leaked"),
  nodeClass: member("Node.leaked"),
  method: {
    change: "Element.prototype.scrollIntoView = Object.assign(() => {}, { isFake: true })",
    isClean: "!document.body.scrollIntoView?.isFake",
  },
  accessor: {
    change: 'Object.defineProperty(HTMLElement.prototype, "offsetWidth", { get: () => 7, configurable: true })',
    isClean: "document.body.offsetWidth === 0",
  },
  lockedPrototype: {
    change: 'Object.defineProperty(Object.getPrototypeOf(document.body.style), "locked", { value: 1 })',
    isClean: "!document.body.style.locked",
  },
  stylePrototype: prototypeOf("document.body.style"),
  sheetPrototype: prototypeOf(newSheet),
  // What stands behind an element of jsdom's.
  innerPrototype: prototypeOf(
    "document.body[Object.getOwnPropertySymbols(document.body).find((key) => key.description === 'impl')] ?? document.body",
  ),
  styleSheet: {
    change: `${newSheet}.insertRule("body { color: red }")`,
    isClean: "!/red|255/.test(getComputedStyle(document.body).color)",
  },
  timer: late("window.setTimeout(LATER, 20)"),
  interval: late("window.setInterval(LATER, 10)"),
  frame: late("window.requestAnimationFrame(() => window.setTimeout(LATER, 20))"),
  lazyObject: member("store.leaked"),
  lazyVariable: { change: "store.next()", isClean: "store.next() === 1" },
  usedModule: { change: "used.set({ precision: 3 })", isClean: "used.precision !== 3" },
};
