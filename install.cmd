@echo off
rem Double-click to install or upgrade xl-actuarial for this user. No administrator rights are needed.
setlocal
pushd "%~dp0"
set "STATUS=1"
if not exist run.py if not exist python\python.exe (
    echo Extract the whole download first. / Extrayez d'abord tout le telechargement.
    goto end
)
tasklist /NH /FI "IMAGENAME eq EXCEL.EXE" /FI "USERNAME eq %USERNAME%" 2>nul | find /I "EXCEL.EXE" >nul
if not errorlevel 1 (
    echo Close Excel, then run this again. / Fermez Excel, puis recommencez.
    goto end
)

rem The offline bundle brings its own Python.
if not exist run.py (
    python\python.exe -I -B -m xl_actuarial.excel.bundle.unpack %*
    goto done
)

rem The Microsoft Store's Python writes to private copies of the user's folders, which Excel does not see.
rem xlwings has its DLLs for 64-bit Intel and AMD Python only. That Python also serves a 32-bit Excel.
set "USABLE=import sys, sysconfig; sys.exit(sys.version_info < (3, 11) or 'WindowsApps' in sys.base_prefix or sysconfig.get_platform() != 'win-amd64')"
set "OWN=%LOCALAPPDATA%\Programs\Python\Python312\python.exe"
py -3 -c "%USABLE%" >nul 2>&1
if %errorlevel% equ 0 (
    py -3 run.py setup %*
    goto done
)
python -c "%USABLE%" >nul 2>&1
if %errorlevel% equ 0 (
    python run.py setup %*
    goto done
)
if exist "%OWN%" goto own
choice /C YON /M "64-bit Python 3.11 or later is needed. Install it now? / Installer Python 64 bits maintenant ?"
if errorlevel 3 goto end
winget install --exact --id Python.Python.3.12 --source winget --architecture x64 --scope user
if not exist "%OWN%" (
    echo Install Python from python.org, then run this again. / Installez Python depuis python.org, puis recommencez.
    goto end
)
:own
"%OWN%" run.py setup %*
:done
set "STATUS=%errorlevel%"
:end
popd
pause
exit /b %STATUS%
