document.getElementById("use-medians")?.addEventListener("click", () => {
  for (const input of document.querySelectorAll("[data-median]")) input.value ||= input.dataset.median;
});
