// Large type for a projector. It is not a module, so that it runs before the page is first painted.
{
  const root = document.documentElement;
  const show = (isOn) => {
    root.classList.toggle("presenting", isOn);
    for (const button of document.querySelectorAll("[data-present]")) button.ariaPressed = isOn;
  };
  // A browser that blocks storage throws on any use of it. The mode then lasts for one page.
  const stored = (value) => {
    try {
      if (value !== undefined) localStorage.setItem("presenting", value);
      return localStorage.getItem("presenting") === "true";
    } catch {
      return false;
    }
  };
  show(stored());
  document.addEventListener("DOMContentLoaded", () => show(stored()));
  document.addEventListener("click", ({ target }) => {
    if (!target.closest("[data-present]")) return;
    const isOn = !root.classList.contains("presenting");
    stored(isOn);
    show(isOn);
    dispatchEvent(new Event("resize"));
  });
}
