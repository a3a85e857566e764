// Shows the stored frame for the sliders' positions. Each is loaded only when it is wanted.
document.addEventListener("input", ({ target }) => {
  const explorer = target.closest(".explorer");
  if (!explorer) return;
  const value = JSON.parse(target.dataset.values)[target.value];
  target.nextElementSibling.value = value;
  target.setAttribute("aria-valuetext", value);
  const places = [...explorer.querySelectorAll("input")].map((slider) => slider.value);
  explorer.querySelector("img").src = `${explorer.dataset.frames}${places.join("-")}.webp`;
});
