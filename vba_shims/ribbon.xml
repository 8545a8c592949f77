<?xml version="1.0" encoding="UTF-8"?>
<!-- The build fills each empty menu with the functions that name its id, and translates labels and tips. -->
<customUI xmlns="http://schemas.microsoft.com/office/2009/07/customui">
  <ribbon>
    <tabs>
      <tab id="xl_actuarial" label="Actuarial">
        <group id="close_group" label="Reserve close">
          <button id="close_new" tag="close new" onAction="XlaOnCommand" label="New close" size="large" imageMso="ReviewProtectWorkbook" supertip="Writes a workbook of plain formulas that leads from your data to a booked reserve."/>
          <button id="close_roll" tag="close roll" onAction="XlaOnCommand" label="Roll forward" imageMso="ReviewCompareTwoVersions" supertip="Carries the choices of the last close to new data, and explains the movement."/>
          <button id="close_report" tag="close report" onAction="XlaOnCommand" label="Close report" imageMso="CreateReport" supertip="Writes the report on a saved close, with every judgement and its reason."/>
        </group>
        <group id="deterministic_group" label="Deterministic">
          <menu id="chain_ladder" label="Chain ladder" imageMso="ChartTypeColumnInsertGallery" supertip="Development factors, their selection and tails."/>
          <menu id="autoregressive" label="Autoregressive" imageMso="ChartTrendline" supertip="London chain and London pivot."/>
          <menu id="factorial" label="Factorial" imageMso="TableInsert" supertip="De Vylder's least squares and Taylor separation."/>
          <menu id="loss_ratio" label="Loss ratio" imageMso="PercentStyle" supertip="Reserves from premium and a loss ratio."/>
          <menu id="mixed" label="Mixed" imageMso="Consolidate" supertip="Methods that blend the triangle with premium."/>
        </group>
        <group id="stochastic_group" label="Stochastic">
          <menu id="stochastic" label="Ranges" size="large" imageMso="ChartErrorBars" supertip="Best estimate, Mack, bootstrap and other methods with a prediction error."/>
        </group>
        <group id="regulatory_group" label="Regulatory">
          <menu id="regulatory" label="Morocco" size="large" imageMso="ReviewProtectWorkbook" supertip="The Moroccan regulatory reserve and its parts."/>
        </group>
        <group id="checks_group" label="Checks and comparison">
          <button id="report" tag="report" onAction="XlaOnCommand" label="Full report" size="large" imageMso="CreateReport" supertip="Runs every reserving method that the inputs allow and writes a workbook of values."/>
          <menu id="checks" label="Checks" imageMso="AcceptInvitation" supertip="Tests of the assumptions, each with a verdict."/>
          <menu id="comparison" label="Compare" imageMso="ReviewCompareTwoVersions" supertip="Compare, back-test and select methods."/>
          <menu id="accounts" label="Accounts" imageMso="AccountingFormat" supertip="Cash flows, discounting, margins and movements."/>
        </group>
        <group id="pricing_group" label="Pricing">
          <menu id="describe" label="Describe" imageMso="PivotTableInsert" supertip="Tables, correlations and smoothing."/>
          <menu id="glm" label="GLM" imageMso="ChartTypeXYScatterInsertGallery" supertip="Generalised linear models and the tariff."/>
          <menu id="segment" label="Segments" imageMso="OrganizationChartInsert" supertip="Trees and bands."/>
          <menu id="large_losses" label="Losses" imageMso="ChartTypeAreaInsertGallery" supertip="Distributions and large losses."/>
          <menu id="credibility" label="Credibility" imageMso="FunctionsStatisticalInsertGallery" supertip="Bühlmann-Straub and Jewell's hierarchy."/>
        </group>
        <group id="health_group" label="Health">
          <menu id="health_profitability" label="Profitability" imageMso="ChartTypeLineInsertGallery" supertip="Audit, pure premiums and loss ratios of a health portfolio."/>
          <menu id="group_health" label="Group quote" imageMso="AddressBook" supertip="Quote and renew a group's health cover."/>
          <menu id="topup_health" label="Top-up" imageMso="Calculator" supertip="Price a base cover and its top-up."/>
        </group>
        <group id="workers_comp_group" label="Workers' comp">
          <menu id="workers_comp" label="Work injury" size="large" imageMso="FunctionsFinancialInsertGallery" supertip="Benefits, annuities, tariff review and the cost of a change of law."/>
        </group>
        <group id="data_group" label="Data">
          <menu id="data" label="Triangles" imageMso="Filter" supertip="Build and convert triangles."/>
          <button id="listing" tag="listing" onAction="XlaOnCommand" label="From a file" imageMso="ImportTextFile" supertip="Builds a triangle from a claims file of any length."/>
          <menu id="templates" label="New from template" imageMso="FileNew" supertip="A ready workbook with an example to paste over.">
            <button id="template_reserving" tag="template reserving" onAction="XlaOnCommand" label="Reserving study"/>
            <button id="template_regulatory" tag="template regulatory" onAction="XlaOnCommand" label="Regulatory reserve"/>
            <button id="template_tariff" tag="template tariff" onAction="XlaOnCommand" label="GLM tariff"/>
            <button id="template_health" tag="template health_profitability" onAction="XlaOnCommand" label="Health profitability"/>
            <button id="template_group" tag="template group_quote" onAction="XlaOnCommand" label="Group quote"/>
            <button id="template_topup" tag="template topup" onAction="XlaOnCommand" label="Top-up pricing"/>
            <button id="template_workers" tag="template workers_comp" onAction="XlaOnCommand" label="Workers' compensation"/>
          </menu>
        </group>
        <group id="help_group" label="Help">
          <button id="explain" onAction="XlaOnExplain" label="Explain this error" imageMso="ErrorChecking" supertip="Says why the selected cell shows an error, and what to do."/>
          <button id="functions" tag="functions" onAction="XlaOnCommand" label="Functions" imageMso="FunctionWizard" supertip="Lists every function with its arguments, outputs and options."/>
          <menu id="tools" label="Tools" imageMso="Help" supertip="Repair, freeze, test and restart.">
            <button id="repair" onAction="XlaOnRepair" label="Repair links" imageMso="FileLinksToFiles" supertip="Binds this workbook's formulas to the add-in on this computer, and resizes array formulas."/>
            <button id="freeze" onAction="XlaOnFreeze" label="Freeze to values" imageMso="PasteValues" supertip="Saves a copy without formulas, for people who do not have the add-in."/>
            <button id="self_test" tag="self-test" onAction="XlaOnCommand" label="Self-test" imageMso="AcceptInvitation" supertip="Calculates known figures through every layer and shows pass or fail."/>
            <button id="restart" onAction="XlaOnRestart" label="Restart Python" imageMso="Refresh" supertip="Ends the calculation engine and starts it again."/>
          </menu>
        </group>
      </tab>
    </tabs>
  </ribbon>
</customUI>
