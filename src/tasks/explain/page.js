const lists = [...document.querySelectorAll("ol")];
const tabs = [...document.querySelectorAll(".tab")];
const back = document.getElementById("back");
const next = document.getElementById("next");
let shown = { list: 0, step: 0 };

function show(list, step) {
  const entry = lists[list].children[step];
  if (!entry) return;
  shown = { list, step };
  lists.forEach((other, index) => (other.hidden = index !== list));
  tabs.forEach((tab, index) => tab.setAttribute("aria-pressed", index === list));
  document.querySelectorAll(".current").forEach((old) => old.classList.remove("current"));
  for (const element of [document.getElementById(entry.dataset.node), entry]) {
    element?.classList.add("current");
    element?.scrollIntoView({ block: "nearest" });
  }
  back.disabled = !entry.previousElementSibling;
  next.disabled = !entry.nextElementSibling;
}

tabs.forEach((tab, list) => (tab.onclick = () => show(list, 0)));
lists.forEach((entries, list) => [...entries.children].forEach((entry, step) => (entry.onfocus = () => show(list, step))));
back.onclick = () => show(shown.list, shown.step - 1);
next.onclick = () => show(shown.list, shown.step + 1);
document.onkeydown = (event) => ({ ArrowLeft: back, ArrowRight: next })[event.key]?.click();
show(0, 0);
