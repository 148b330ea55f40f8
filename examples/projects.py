"""Write projects.xlsx, the made-up workbook of docs/tables.md, into the current folder."""

from openpyxl import Workbook
from openpyxl.styles import Font

HEADER = (
    "Project,Department,NPV P10 (k€),NPV P50 (k€),NPV P90 (k€),Chance of success,Capex (k€),"
    "Engineers,Mandatory,Requires,Either-or,Owner"
)
PROJECTS = """\
Billing rewrite,IT,40,180,390,,320,6,,,,Amara
Customer portal,IT,60,260,480,90%,280,5,,,,Amara
Mobile app,IT,-80,310,900,80%,240,5,,Billing rewrite,,Jonas
Data warehouse,IT,-140,-40,90,,210,4,,,,Jonas
Demand forecast,IT,90,330,760,75%,110,2,,Data warehouse,,Mei
Dynamic pricing,IT,-60,380,1100,60%,150,3,,Data warehouse; Billing rewrite,,Mei
Security audit,IT,-90,-60,-40,,70,1,yes,,,Amara
Cloud migration,IT,-50,140,310,,360,7,,,,Jonas
North depot,Logistics,120,520,880,,640,2,,,depot,Ines
South depot,Logistics,-100,480,1250,,590,2,,,depot,Ines
Fleet tracking,Logistics,130,210,290,,140,2,,,,Tomas
Route planner,Logistics,70,240,520,90%,120,3,,Fleet tracking,,Tomas
Electric vans,Logistics,-160,190,560,,480,1,,,,Ines
Parcel lockers,Logistics,-40,170,460,85%,220,1,,,,Tomas
Cold chain,Logistics,30,290,610,80%,380,2,,,,Ines
Overhaul line 2,Plant,160,280,380,,260,2,,,line 2,Ravi
Replace line 2,Plant,-60,590,1150,,720,4,,,line 2,Ravi
Packing robots,Plant,20,360,690,90%,430,3,,,,Olga
Heat recovery,Plant,90,170,300,,160,1,,,,Olga
Solar roof,Plant,40,150,280,,250,1,,,,Olga
Fire sprinklers,Plant,-150,-120,-100,,130,1,yes,,,Ravi
Machine sensors,Plant,-20,130,340,85%,90,2,,,,Ravi
Predictive repairs,Plant,50,300,720,65%,100,3,,Machine sensors; Data warehouse,,Olga
Enter Poland,Sales,-380,540,1700,70%,520,1,,,new market,Lena
Enter Spain,Sales,-150,430,1050,80%,440,1,,,new market,Lena
Loyalty scheme,Sales,-30,160,400,,130,2,,Customer portal,,Pablo
Trade counters,Sales,50,140,240,,190,0,,,,Pablo
Own brand,Sales,-200,420,1200,55%,310,1,,,,Lena
Key account team,Sales,20,110,230,,80,0,,,,Pablo
Web shop,Sales,60,340,780,90%,270,4,,Customer portal,,Pablo
Budget,,,,,,3000,32,,,,"""
SYNERGIES = """\
Project,With,NPV P10 (k€),NPV P50 (k€),NPV P90 (k€),Chance of success,Note
Web shop,Parcel lockers,30,110,240,75%,Lockers serve web orders
Web shop,Trade counters,-130,-70,-20,90%,They share customers
Web shop,Mobile app,-160,-60,10,70%,They share customers
Route planner,Electric vans,40,90,170,90%,Routes fit the range
Solar roof,Electric vans,20,60,110,,Own power for charging
Enter Spain,South depot,50,190,420,80%,Shorter deliveries
Enter Poland,North depot,40,170,400,70%,Shorter deliveries
Packing robots,Replace line 2,30,100,190,90%,One shutdown for both"""


def fill(sheet, title, text):
    sheet.append([title])
    sheet.append([])
    for line in text.splitlines():
        sheet.append([value(cell) for cell in line.split(",")])
    for cell in (sheet["A1"], *sheet[3]):
        cell.font = Font(bold=True)
    for heading, *cells in sheet.iter_cols(min_row=3):
        width = max(len(str(cell.value or "")) for cell in (heading, *cells))
        sheet.column_dimensions[heading.column_letter].width = width + 3
        if heading.value == "Chance of success":
            for cell in cells:
                cell.number_format = "0%"
    sheet.freeze_panes = "B4"


def value(cell):
    if cell.endswith("%"):
        return int(cell[:-1]) / 100
    return int(cell) if cell.lstrip("-").isdigit() else cell or None


book = Workbook()
book.active.title = "Projects"
fill(book.active, "Capital plan (made-up data)", f"{HEADER}\n{PROJECTS}")
fill(book.create_sheet("Synergies"), "What two projects add together", SYNERGIES)
book.save("projects.xlsx")
print(f"Wrote projects.xlsx, with {len(PROJECTS.splitlines()) - 1} projects.")
