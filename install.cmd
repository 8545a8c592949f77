@echo off
rem Double-click to install or upgrade xl-actuarial for this user. No administrator rights are needed.
setlocal
pushd "%~dp0"
if not exist run.py (
    echo Extract the whole download first. / Extrayez d'abord tout le telechargement.
    goto end
)
tasklist /NH /FI "IMAGENAME eq EXCEL.EXE" /FI "USERNAME eq %USERNAME%" 2>nul | find /I "EXCEL.EXE" >nul
if not errorlevel 1 (
    echo Close Excel, then run this again. / Fermez Excel, puis recommencez.
    goto end
)

rem The Microsoft Store's Python writes to a private copy of the registry, which Excel does not see.
set "USABLE=import sys; sys.exit(sys.version_info < (3, 11) or 'WindowsApps' in sys.base_prefix)"
set "OWN=%LOCALAPPDATA%\Programs\Python\Python312\python.exe"
py -3 -c "%USABLE%" >nul 2>&1
if %errorlevel% equ 0 (
    py -3 run.py setup %*
    goto end
)
python -c "%USABLE%" >nul 2>&1
if %errorlevel% equ 0 (
    python run.py setup %*
    goto end
)
if exist "%OWN%" goto own
choice /C YON /M "Python 3.11 or later is needed. Install it now? / Installer Python maintenant ?"
if errorlevel 3 goto end
winget install --exact --id Python.Python.3.12 --scope user
if not exist "%OWN%" (
    echo Install Python from python.org, then run this again. / Installez Python depuis python.org, puis recommencez.
    goto end
)
:own
"%OWN%" run.py setup %*
:end
popd
pause
