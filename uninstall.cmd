@echo off
rem Double-click to remove what install.cmd made. Your own Python and your workbooks stay.
rem It needs no working package, so it also clears an installation that was interrupted.
setlocal
set "STATUS=1"
set "OURS=%LOCALAPPDATA%\xl_actuarial"
set "ADDIN=%APPDATA%\Microsoft\Excel\XLSTART\xl_actuarial.xlam"
set "EARLIER=%APPDATA%\Microsoft\AddIns\xl_actuarial.xlam"
tasklist /NH /FI "IMAGENAME eq EXCEL.EXE" /FI "USERNAME eq %USERNAME%" 2>nul | find /I "EXCEL.EXE" >nul
if not errorlevel 1 (
    echo Close Excel, then run this again. / Fermez Excel, puis recommencez.
    goto end
)
set "PYTHON=%OURS%\python\python.exe"
if not exist "%PYTHON%" set "PYTHON=%OURS%\venv\Scripts\python.exe"
if not exist "%PYTHON%" goto files
"%PYTHON%" -I -m xl_actuarial uninstall 2>nul
"%PYTHON%" -I -c "import sys, xl_actuarial.calc.install as calc; sys.exit(3 if calc.installed() else 0)" 2>nul
if %errorlevel% neq 3 goto files
"%PYTHON%" -I -m xl_actuarial uninstall --calc
if errorlevel 1 goto end

:files
if exist "%ADDIN%" del "%ADDIN%"
if exist "%EARLIER%" (
    del "%EARLIER%"
    echo In Excel, untick xl_actuarial in File, Options, Add-ins. / Dans Excel, decochez xl_actuarial dans Fichier, Options, Complements.
)
for %%F in (venv python python.new python.old) do if exist "%OURS%\%%F" rmdir /S /Q "%OURS%\%%F"
if exist "%OURS%" rmdir "%OURS%" 2>nul
set "STATUS=0"
if exist "%ADDIN%" set "STATUS=1"
if exist "%OURS%\venv" set "STATUS=1"
if exist "%OURS%\python" set "STATUS=1"
if "%STATUS%"=="0" echo xl-actuarial is no longer installed. / xl-actuarial n'est plus installe.
if "%STATUS%"=="1" echo Some files are in use. Close Excel and LibreOffice, then run this again. / Fermez Excel et LibreOffice, puis recommencez.
:end
pause
exit /b %STATUS%
