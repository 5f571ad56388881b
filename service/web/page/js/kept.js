// A value in the browser's storage or, where that is forbidden, in memory until the page is left.

export function kept(storage, key) {
  let value = null;
  const attempt = (use) => {
    try {
      return use(window[storage]);
    } catch {
      return value;
    }
  };
  return {
    get: () => attempt((store) => store.getItem(key)),
    set(text) {
      value = text;
      attempt((store) => (text === null ? store.removeItem(key) : store.setItem(key, text)));
    },
  };
}
