#pragma once

#include "clepsydra/report/pictures/markup.hpp"

namespace clepsydra::pictures {

inline Markup page_style() {
  return Markup(R"(
*{box-sizing:border-box}
html{color-scheme:light;-webkit-text-size-adjust:100%}
body{margin:0;background:#f4f6f8;color:#1f2933;font:16px/1.5 Helvetica,Arial,sans-serif}
main{max-width:1080px;margin:0 auto;padding:28px 20px 40px}
h1{margin:0;font-size:30px;line-height:1.2}
h2{margin:0 0 4px;font-size:20px}
h1,p,li,dd,dt{overflow-wrap:anywhere}
header p{margin:6px 0 0}
section{margin-top:18px;padding:20px 24px;background:#fff;border:1px solid #e1e5ea;border-radius:10px}
.note{margin:0 0 10px;color:#5b6672;font-size:14px}
.alert::first-letter{text-transform:uppercase}
.alert{margin:12px 0 0;padding:9px 14px;background:#fff7e0;border-left:4px solid #e69f00;border-radius:4px}
a{color:#0072b2}
.answers{display:grid;grid-template-columns:repeat(auto-fit,minmax(min(100%,400px),1fr));gap:12px;margin:10px 0 12px}
.answers div{padding:12px 16px;background:#f4f8fb;border-left:4px solid #0072b2;border-radius:4px}
.answers dt{font-weight:700;color:#005a8c}
.answers dt small{margin-left:6px;font-size:14px;font-weight:400;color:#5b6672}
.answers dd{margin:2px 0 0}
.charts{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(100%,400px),1fr));gap:22px 40px;margin-top:14px}
.charts svg{display:block;width:100%;max-width:600px;height:auto}
.net{overflow:auto;margin:10px 0}
.net>div{margin:0 auto}
.net svg{display:block;width:100%;height:auto}
.phone{display:none}
.large{max-height:85vh;border:1px solid #e1e5ea;border-radius:6px}
input:not(:checked)~.large>div{width:auto!important}
input:not(:checked)~.large svg{max-height:80vh}
label,summary{cursor:pointer;color:#005a8c}
.key{display:flex;flex-wrap:wrap;gap:4px 20px;margin:0;padding:0;color:#5b6672;font-size:13px;list-style:none}
.key li{display:flex;align-items:center;gap:6px}
.key svg{flex:none}
.table{overflow:auto;max-height:560px;margin:12px 0}
table{border-collapse:collapse;font-size:14px;font-variant-numeric:tabular-nums}
th,td{padding:5px 0 5px 26px;border-bottom:1px solid #e1e5ea;text-align:right;white-space:nowrap}
th{position:sticky;top:0;background:#fff;color:#5b6672}
tr>:first-child{padding-left:0;text-align:left}
.settings{display:grid;grid-template-columns:max-content 1fr;gap:2px 20px;margin:8px 0 12px;font-size:14px}
.settings dt{color:#5b6672}
.settings dd{margin:0}
pre{overflow:auto;margin:8px 0;padding:12px 14px;background:#f4f6f8;border-radius:6px;font-size:13px}
pre.command{white-space:pre-wrap;overflow-wrap:anywhere}
@media screen and (max-width:640px){
main{padding:18px 8px}
header{padding:0 8px}
h1{font-size:25px}
section{padding:14px 12px;margin-top:12px}
.phone{display:block}
.phone+.net{display:none}
}
@media print{
body{background:#fff}
section{padding:0;border:0}
.charts{grid-template-columns:1fr 1fr}
.charts svg,.answers div,.net{break-inside:avoid}
h2,.note{break-after:avoid}
.net>div{min-width:0!important}
.table,pre{max-height:none;white-space:pre-wrap}
}
)");
}

}  // namespace clepsydra::pictures
