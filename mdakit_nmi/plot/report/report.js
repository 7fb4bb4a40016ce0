// Brings the page to life. It says so in `data-drawn`, for those who take its picture.
async function start() {
  const all = (query) => [...document.querySelectorAll(query)];
  document.querySelector("nav")?.append(...all("section[id]").map((own) => make("a", { href: `#${own.id}` }, own.firstElementChild.textContent)));
  for (const box of all(".table")) if (!box.closest(".evidence")) new Table(box, writtenRows(box));
  for (const image of all("img.vector")) image.after(make("div", { className: "foot" }, pictureButtons(image, () => image.alt, () => image.src)));
  document.body.classList.toggle("without-plots", !window.Plotly);
  const explorers = [];
  for (const root of all(".evidence")) explorers.push(await Explorer.of(root));
  for (const explorer of window.Plotly ? explorers : []) await explorer.drawPlots();
  document.body.dataset.drawn = "yes";
}

start().catch((error) => {
  const text = `This browser could not draw the whole page (${error}). Try a recent Firefox, Chrome, Edge or Safari.`;
  document.querySelector("h1").after(make("p", { className: "banner", role: "alert" }, text));
  document.body.dataset.drawn = "failed";
  throw error;
});
